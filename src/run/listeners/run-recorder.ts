import { randomUUID } from 'node:crypto';
import type { Problem } from '../../base/errors/errors.ts';
import { formatError } from '../../base/errors/format.ts';
import { settledOrAborted } from '../../base/signals.ts';
import type { RunResult } from '../../model/contract.ts';
import { changeNotes } from '../../plan/explain/explain.ts';
import type { JobEvent, RunRequest } from '../../plan/jobs.ts';
import type { ReadyBatch } from '../../plan/ready-batches.ts';
import { type ExportStatus, REPORT_MS, type RunHead } from '../../state/run-log.ts';
import type { Subscription } from '../../state/subscription.ts';
import {
  type ActiveRun,
  type ExportEvent,
  isStopped,
  type RunListener,
  type RunOptions,
  type RunReport,
} from '../report.ts';
import { toRunResult } from '../result.ts';
import { RunEntry } from '../summary/run-entry.ts';
import type { Uses } from '../workspace.ts';

const FLUSH_MS = 250;
/** In a large run, writes are rarer, so that they take at most this share of its time. */
const FLUSH_SHARE = 0.05;
const MAX_VIEW_ERRORS = 20;

/**
 * Keeps one run's entry in the run log, and listens for a request to cancel the run. Only the first write can throw,
 * since a run matters more than its entry.
 */
export class RunRecorder implements RunListener {
  readonly id: string = randomUUID();
  cancelledBy?: string;
  private readonly cancellation = new AbortController();
  private readonly began = Date.now();
  private readonly entry: RunEntry;
  private begun?: Promise<void>;
  private subscription?: Subscription;
  private flushTimer?: NodeJS.Timeout;
  private reportTimer?: NodeJS.Timeout;
  private flushMs = FLUSH_MS;
  private written: Promise<void> = Promise.resolve();
  /** How the run has ended. */
  private ending?: Partial<RunHead>;

  /** Without `skipsIdleRun`, a cron job that finds nothing to do every few minutes would push the night's run out of the log. */
  constructor(
    private readonly workspace: Uses<'state' | 'statementLog'>,
    private readonly request: RunRequest,
    private readonly options: { readonly skipsIdleRun?: boolean } = {},
  ) {
    this.entry = new RunEntry(workspace);
  }

  /** Aborts when someone cancels the run from the page or the API. */
  get signal(): AbortSignal {
    return this.cancellation.signal;
  }

  /** Enters the run in the log. A caller may do that before the run has a plan. */
  begin(): Promise<void> {
    this.begun ??= this.enter();
    return this.begun;
  }

  /** Adds warnings from before or after the run itself. It resolves once an entry that has ended has them. */
  async warn(warnings: readonly Problem[]): Promise<void> {
    if (warnings.length === 0) return;
    this.entry.addWarnings(warnings);
    if (this.ending) await this.untilRedisIsLost(this.flush());
    else if (this.subscription) this.flushSoon();
  }

  async onStart(run: ActiveRun): Promise<void> {
    const { plan } = run;
    this.entry.start(run);
    if (this.subscription) this.flushSoon();
    if (plan.batches.length > 0 || plan.facts.renames || changeNotes(plan).length > 0)
      await settledOrAborted([this.workspace.state.connections.signal], this.begin());
  }

  onJobEvent(batch: ReadyBatch, event: JobEvent): void {
    this.entry.addJobEvent(batch, event, Date.now() - this.began);
    this.flushSoon();
  }

  onExportEvent(status: ExportStatus, event: ExportEvent): void {
    this.entry.addExportEvent(status, event);
    // A run that only exports can be watched and cancelled too.
    if (this.subscription) this.flushSoon();
    else if (status.state === 'running' && !this.begun) this.begin().catch(() => undefined);
  }

  async onEnd(report: RunReport, options: RunOptions): Promise<void> {
    const isIdle = !this.begun && report.errors.size === 0 && report.exported.length === 0;
    if (isIdle && this.options.skipsIdleRun) return;
    const result = toRunResult(report);
    const state = isStopped(options) ? 'interrupted' : finalState(result);
    const viewErrors = [...report.errors].slice(0, MAX_VIEW_ERRORS).map(([view, error]) => ({ view, error }));
    this.entry.end(Date.now() - this.began, { report, isUnfinished: isStopped(options) });
    await this.end(
      { state, ...(viewErrors.length > 0 && { viewErrors }) },
      { ...result, exported: this.workspace.statementLog.maskTargets(result.exported) },
    );
  }

  /** Ends the entry of a run that threw, perhaps before it had a plan. `isStopped`: its process got a signal. */
  fail(error: unknown, cause: { readonly isStopped: boolean }): Promise<void> {
    if (!this.ending) this.entry.end(Date.now() - this.began, { isUnfinished: true });
    if (cause.isStopped || this.signal.aborted) return this.end({ state: 'interrupted' });
    return this.end({ state: 'failed', error: this.workspace.statementLog.maskError(formatError(error)) });
  }

  private async enter(): Promise<void> {
    this.subscription = await this.workspace.state.runLog.onCancel(this.id, (user) => {
      this.cancelledBy ??= user;
      this.cancellation.abort();
    });
    await this.flush();
    if (!this.ending) this.reportTimer = setInterval(() => this.flushSoon(), REPORT_MS).unref();
  }

  private async end(last: Partial<RunHead>, result?: RunResult): Promise<void> {
    if (this.ending) return;
    clearTimeout(this.flushTimer);
    clearInterval(this.reportTimer);
    const { cancelledBy } = this;
    const cancelled = cancelledBy !== undefined && ({ state: 'cancelled', cancelledBy } as const);
    this.ending = { ...last, ended: new Date().toISOString(), ...cancelled };
    await this.untilRedisIsLost(this.flush(result).then(() => this.workspace.state.runLog.trim()));
    this.subscription?.close();
  }

  private async untilRedisIsLost(write: Promise<void>): Promise<void> {
    await settledOrAborted(
      [this.workspace.state.connections.signal],
      write.catch(() => undefined),
    );
  }

  /** Writes what has changed, after the writes before it. */
  private flush(result?: RunResult): Promise<void> {
    const { id, request } = this;
    const write = this.written.then(() => {
      const began = performance.now();
      const { progress, warnings, ...parts } = this.entry.takeChanges();
      this.flushMs = Math.max(FLUSH_MS, (performance.now() - began) / FLUSH_SHARE);
      const started = new Date(this.began).toISOString();
      const head: RunHead = { id, ...request, state: 'running', started, progress, warnings, ...this.ending };
      return this.workspace.state.runLog.write(head, { ...parts, result });
    });
    this.written = write.catch(() => this.entry.changeAll());
    return write;
  }

  private flushSoon(): void {
    if (this.ending) return;
    this.flushTimer ??= setTimeout(() => {
      this.flushTimer = undefined;
      this.flush().catch(() => undefined);
    }, this.flushMs);
  }
}

function finalState({ failed, blocked, waiting }: RunResult): RunHead['state'] {
  if (failed.length + blocked.length > 0) return 'failed';
  return waiting.length > 0 ? 'waiting' : 'done';
}
