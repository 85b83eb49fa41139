import type { Problem } from '../../base/errors/errors.ts';
import { formatProblem } from '../../base/errors/format.ts';
import type { JobEvent } from '../../plan/jobs.ts';
import type { Plan } from '../../plan/plan.ts';
import type { ReadyBatch } from '../../plan/ready-batches.ts';
import type { ExportStatus, RunHead, RunParts } from '../../state/run-log.ts';
import type { RunSummary, SummaryRow } from '../../state/run-summary.ts';
import { RunTimeline } from '../../state/run-timeline.ts';
import type { ActiveRun, ExportEvent, RunReport } from '../report.ts';
import type { Uses } from '../workspace.ts';
import { countRun } from './count.ts';
import { toStoredSummary } from './store.ts';
import { partitionsRow, settledRows, summarizeRun, viewRow } from './summarize.ts';

interface Ending {
  /** A run that threw has none. */
  readonly report?: RunReport;
  readonly isUnfinished: boolean;
}

/** What the run log is to say of one run. It does no I/O: it is given events, and answers with what has changed. */
export class RunEntry {
  private run?: ActiveRun;
  private timeline?: RunTimeline;
  private ending?: Ending;
  private readonly warnings: Problem[] = [];
  /** By view and error: the partitions whose build was tried again. */
  private readonly retries = new Map<string, { view: string; error: string; indexes: Set<number> }>();
  /** By id: the exports that have changed since the last write, and all of them. */
  private readonly changedExports = new Map<string, ExportStatus>();
  private readonly exports = new Map<string, ExportStatus>();
  /** It is made again only after an event that can change it, which a build that simply succeeds does not. */
  private summary?: RunSummary;
  private summarized?: { readonly plan: Plan; readonly notes: number };

  constructor(private readonly workspace: Uses<'statementLog'>) {}

  start(run: ActiveRun): void {
    this.run = run;
    this.timeline = new RunTimeline(run.plan);
  }

  addWarnings(warnings: readonly Problem[]): void {
    this.warnings.push(...warnings);
    this.summary = undefined;
  }

  addJobEvent(batch: ReadyBatch, event: JobEvent, time: number): void {
    this.timeline?.add(batch, event, time);
    if (event.kind === 'started') return;
    const { view, number, indexes } = batch;
    if (event.kind === 'retrying') {
      const open = indexes.filter((index) => !this.run?.progress.outcomes.get(view)?.has(index));
      this.addRetry(view, event.error, open);
    }
    const isPlain =
      indexes.length === this.run?.plan.batches[number]?.indexes.length &&
      !this.run.plan.changes.has(view) &&
      event.outcomes.every(([, each]) => each.kind !== 'failed' && each.kind !== 'blocked' && !('warnings' in each));
    if (!isPlain) this.summary = undefined;
  }

  addExportEvent(status: ExportStatus, event: ExportEvent): void {
    for (const each of [this.exports, this.changedExports]) each.set(status.id, status);
    if (event.kind === 'retrying') this.addRetry(status.view, `the export to ${status.to}: ${event.error}`, []);
  }

  end(time: number, ending: Ending): void {
    this.ending = ending;
    const { report } = this;
    if (report) this.timeline?.close(report, time);
    this.changeAll();
  }

  /** The next write has everything, as it must if one has failed. */
  changeAll(): void {
    this.timeline?.changeAll();
    for (const [id, status] of this.exports) this.changedExports.set(id, status);
    this.summary = undefined;
  }

  takeChanges(): Pick<RunHead, 'progress' | 'warnings'> & RunParts {
    const { report, timeline, workspace } = this;
    if (!report || !timeline) {
      const warnings = this.warnings.map((warning) => viewRow('', formatProblem(warning)));
      return { warnings: warnings.length || undefined, summary: toStoredSummary(workspace, { warnings }) };
    }
    const { plan } = report;
    const notes = report.warnings.length + report.errors.size + report.refreshed.size;
    if (plan !== this.summarized?.plan) this.changeAll();
    const known = notes === this.summarized?.notes ? this.summary : undefined;
    const summary = known ?? this.summarize(report);
    this.summary = summary;
    this.summarized = { plan, notes };
    const lanes = timeline.takeChanged(report);
    const exports = [...this.changedExports.values()];
    this.changedExports.clear();
    // The report has what was exported only once the run has ended.
    const sent = !this.ending && { exported: [...this.exports.values()].reduce((sum, each) => sum + each.sent, 0) };
    return {
      progress: { ...countRun(report, summary, timeline.lanes), ...sent },
      warnings: summary.warnings.length || undefined,
      lanes,
      exports,
      summary: known ? undefined : toStoredSummary(workspace, summary),
    };
  }

  /** The run's report, or what there is of it so far. */
  private get report(): RunReport | undefined {
    const { run, ending } = this;
    return ending?.report ?? (run && { ...run.progress, plan: run.progress.revisedPlan ?? run.plan });
  }

  private summarize(report: RunReport): RunSummary {
    const { ending, warnings } = this;
    const retried = [...this.retries.values()].map(({ view, error, indexes }): SummaryRow => {
      const ascending = [...indexes].sort((a, b) => a - b);
      return indexes.size > 0 ? partitionsRow(report.plan.graph, view, ascending, error) : viewRow(view, error);
    });
    const summary = summarizeRun(report, { isUnfinished: ending?.isUnfinished ?? true, warnings, retried });
    return ending ? { ...summary, settled: settledRows(report) } : summary;
  }

  private addRetry(view: string, error: string, indexes: readonly number[]): void {
    const key = `${view} ${error}`;
    const retry = this.retries.get(key) ?? { view, error, indexes: new Set() };
    for (const index of indexes) retry.indexes.add(index);
    this.retries.set(key, retry);
    this.summary = undefined;
  }
}
