import { backoffMs } from '../../base/retry.ts';
import { targetKindOf } from '../../connectors/targets/kinds.ts';
import type { CompiledExport, CompiledView } from '../../model/compiled.ts';
import type { Partitions } from '../../model/graph/partitions.ts';
import type { Outcome } from '../../plan/jobs.ts';
import { isKeptAsSkipped } from '../../plan/verdicts.ts';
import type { ExportStatus } from '../../state/run-log.ts';
import type { ActiveRun, ExportEventHandler } from '../report.ts';
import {
  type ExportJob,
  type ExportProgress,
  type ExportResult,
  type ExportStop,
  exportChecksum,
  type TargetFacts,
} from './export-job.ts';
import { ExportReport } from './export-report.ts';
import { ExportWarnings } from './export-warnings.ts';
import { ReadyPartitions } from './ready-partitions.ts';

/**
 * One export of one view during one run. It makes one job at a time, of all that has become ready meanwhile, and decides
 * what follows an error.
 */
export class ExportSender {
  private readonly partitions: Partitions;
  private readonly ready: ReadyPartitions;
  private readonly report: ExportReport;
  readonly warnings: ExportWarnings;
  private readonly maskedLabel: string;
  private readonly definitions: string;
  private readonly indexes = new Map<string, number>();
  private readonly counts = { sent: 0, failed: 0, rows: 0 };
  private known: TargetFacts = {};
  private job?: { readonly began: number; readonly isBeforeLastBuild: boolean; readonly sent: number[] };
  /** The error that ended the last job, and how many jobs in a row have so ended without sending anything. */
  private stop?: ExportStop;
  private stops = 0;
  private pause?: NodeJS.Timeout | 'until the builds end' | 'for good';
  private areBuildsOver = false;
  private hasFailed = false;

  /** `unsent` are the partitions whose recorded rows the target lacked when the run began. `wake` asks for a call of `nextJob`. */
  constructor(
    private readonly active: ActiveRun,
    readonly view: CompiledView,
    readonly spec: CompiledExport,
    private readonly unsent: ReadonlySet<number>,
    private readonly onEvent: ExportEventHandler,
    private readonly wake: () => void,
  ) {
    const { graph, verdicts } = active.plan;
    const own = [...(verdicts.get(view.name) ?? [])].sort(([a], [b]) => a - b);
    const kept = own.flatMap(([index, verdict]) =>
      verdict.action === 'keep' && !isKeptAsSkipped(verdict) ? index : [],
    );
    const planned = own.flatMap(([index, { action }]) => (action === 'build' ? index : []));
    this.partitions = graph.partitions(view.name);
    const isSendable = (index: number): boolean => spec.mode !== 'append' || !this.partitions.isUnderWay(index);
    const due = new Set([...kept.filter((index) => unsent.has(index)), ...planned].filter(isSendable));
    this.ready = new ReadyPartitions(spec.mode, kept, planned, due);
    this.report = new ExportReport(view.name, spec.label);
    this.warnings = new ExportWarnings(active.workspace, view.name, spec);
    this.maskedLabel = active.workspace.statementLog.mask(spec.label);
    this.definitions = exportChecksum(active.workspace, view.name, spec);
    if (due.size > 0) onEvent(this.status, { kind: 'changed' });
  }

  get isDone(): boolean {
    return !this.job && (this.ready.isDone || this.pause === 'for good');
  }

  /** What it is to write. Two exports that have one of these in common reach the same target, however they spell it. */
  identities(): Set<string> {
    const { view, spec, partitions } = this;
    const { root } = this.active.workspace.project;
    const { identity, partIdentity } = targetKindOf(spec);
    const parts = [...this.ready.due].flatMap(
      (index) => partIdentity?.(spec.target, root, view, partitions.at(index)) ?? [],
    );
    return new Set([identity?.(spec, root) ?? spec.label, ...parts]);
  }

  /** False for a job that only compares the target with the ledger. */
  hasWork({ indexes }: ExportJob): boolean {
    return indexes.some((index) => this.ready.due.has(index));
  }

  /** A partition whose batch has ended without an outcome for it was not built. */
  onOutcome(index: number, outcome: Outcome | undefined): void {
    const { due } = this.ready;
    const before = due.size;
    const keepsVersion = outcome?.kind === 'unchanged' || (outcome?.kind === 'built' && outcome.hasSameRows);
    if (keepsVersion && !this.unsent.has(index)) due.delete(index);
    this.ready.end(index, ['built', 'shared', 'unchanged'].includes(outcome?.kind ?? ''));
    if (due.size !== before) this.onEvent(this.status, { kind: 'changed' });
  }

  onBuildsOver(): void {
    this.areBuildsOver = true;
    this.ready.endAll();
    if (this.pause === 'until the builds end') this.pause = undefined;
  }

  /** Nothing of the view is to be sent. */
  withhold(): void {
    this.pause = 'for good';
  }

  nextJob(): ExportJob | undefined {
    const indexes = this.job || this.pause ? [] : this.ready.take();
    if (indexes.length === 0) return undefined;
    const { plan, options, progress } = this.active;
    const { known, definitions } = this;
    const job = {
      run: progress.id,
      user: options.request.user,
      now: plan.graph.now.toISOString(),
      view: this.view.name,
      exportId: this.spec.id,
      definitions,
      indexes,
      later: known.hasSharedParts === undefined ? this.ready.later : [],
      known,
    };
    this.job = { began: Date.now(), isBeforeLastBuild: !this.areBuildsOver, sent: [] };
    if (this.hasWork(job)) this.onEvent(this.status, { kind: 'changed' });
    return job;
  }

  onProgress(progress: ExportProgress): void {
    this.warnings.add(progress.partitions, progress.kind === 'warning' ? progress.problem : undefined);
    if (progress.kind === 'warning') this.report.addWarning(progress.problem, progress.partitions);
    else this.onSent(progress.partitions, progress.rows);
  }

  /** Without a result, the job was cancelled. */
  onJobEnd(job: ExportJob, result: ExportResult | undefined): void {
    const { began = 0, isBeforeLastBuild = false, sent = [] } = this.job ?? {};
    const hadWork = sent.length > 0 || this.hasWork(job);
    this.job = undefined;
    this.stop = result?.stop;
    this.known = result?.known ?? this.known;
    if (result) this.ready.settle(job.indexes, result);
    for (const failure of result?.failures ?? []) {
      this.report.addFailure(failure);
      this.counts.failed += failure.partitions.length || job.indexes.length;
      this.hasFailed = true;
    }
    const retry = this.stop && this.pauseAfter(this.stop, isBeforeLastBuild);
    if (hadWork || this.hasFailed)
      this.onEvent(this.status, { kind: 'ended', indexes: sent, milliseconds: Date.now() - began });
    if (retry) this.onEvent(this.status, { kind: 'retrying', ...retry });
  }

  /** Adds what came of it to the run's report. */
  finish(): void {
    const { options, progress } = this.active;
    if (typeof this.pause === 'object') clearTimeout(this.pause);
    if (this.stop && !options.signal?.aborted) this.giveUp(this.stop);
    if (this.ready.due.size + this.counts.sent + this.counts.failed > 0 || this.hasFailed) {
      const { status } = this;
      const isCutShort = status.state !== 'failed' && status.left > 0;
      this.onEvent(isCutShort ? { ...status, state: 'stopped' } : status, { kind: 'changed' });
    }
    this.report.finish(progress, this.maskedLabel, (name) => this.indexOf(name));
  }

  private onSent(partitions: readonly string[], rows: number): void {
    this.report.addSent(partitions, rows);
    this.stops = 0;
    this.counts.sent += partitions.length;
    this.counts.rows += rows;
    for (const index of partitions.map((name) => this.indexOf(name)).filter((index) => index >= 0)) {
      this.ready.due.delete(index);
      this.job?.sent.push(index);
    }
    this.onEvent(this.status, { kind: 'changed' });
  }

  /**
   * A transient error is retried as a build's is. An export that fails while builds go on gets a last try after them, so
   * that a short outage early in a long run does not fail it.
   */
  private pauseAfter(stop: ExportStop, isBeforeLastBuild: boolean): { error: string; delayMs?: number } | undefined {
    const error = stop.cause;
    if (this.active.options.drain?.aborted) return void this.giveUp(stop);
    if (stop.isTransient && ++this.stops <= this.view.retries) {
      const delayMs = backoffMs(this.stops);
      this.pause = setTimeout(() => {
        this.pause = undefined;
        this.wake();
      }, delayMs);
      return { error, delayMs };
    }
    if (!this.areBuildsOver) {
      this.pause = 'until the builds end';
      return { error };
    }
    return stop.isTransient && isBeforeLastBuild ? { error, delayMs: 0 } : void this.giveUp(stop);
  }

  private giveUp({ cause, partitions, isTransient }: ExportStop): void {
    const { due } = this.ready;
    const named = new Set(partitions);
    const isOfWholeExport = [...due].some((index) => !named.has(this.partitions.name(index)));
    this.report.addFailure({ cause, partitions: isOfWholeExport ? [] : partitions });
    this.active.progress.hadTransientFailure ||= isTransient;
    this.counts.failed += due.size;
    due.clear();
    this.hasFailed = true;
    this.stop = undefined;
    this.pause = 'for good';
  }

  private get status(): ExportStatus {
    const left = this.ready.due.size;
    const { view, spec, maskedLabel, counts } = this;
    let state: ExportStatus['state'] = this.hasFailed ? 'failed' : 'done';
    if (left > 0) state = this.job ? 'running' : 'queued';
    return {
      id: `${view.name} ${spec.id}`,
      view: view.name,
      to: maskedLabel,
      state,
      ...counts,
      left,
      error: this.stop?.cause,
    };
  }

  /** It is -1 for a partition that has a record and is no longer among the view's. */
  private indexOf(name: string): number {
    const { partitions, indexes } = this;
    if (indexes.size === 0)
      for (let index = 0; index < partitions.size; index++) indexes.set(partitions.name(index), index);
    return indexes.get(name) ?? -1;
  }
}
