import { anySignal, settledOrAborted } from '../../base/signals.ts';
import { targetKindOf } from '../../connectors/targets/kinds.ts';
import type { CompiledExport, CompiledView } from '../../model/compiled.ts';
import { inputsThroughViews } from '../../model/hive-views.ts';
import type { JobEvent } from '../../plan/jobs.ts';
import type { ReadyBatch } from '../../plan/ready-batches.ts';
import { unsentPartitions } from '../exports/due.ts';
import type { ExportJob, ExportProgress, ExportResult } from '../exports/export-job.ts';
import { ExportSender } from '../exports/export-sender.ts';
import { runExportJob } from '../exports/run-export-job.ts';
import { type ActiveRun, type ExportEventHandler, isStopped } from '../report.ts';
import type { ExportQueue } from './export-queue.ts';

/** Each job has a connection, and a server takes only so many. */
const JOBS_PER_SERVER = 8;

/**
 * Carries out a plan's exports beside its builds. As with builds, the graph stays here: a job is made only of partitions
 * that are recorded. Nothing here needs to survive a crash, since the ledger says what each target still lacks.
 */
export class ExportCoordinator {
  /** In the plan's order. */
  private readonly senders: ExportSender[] = [];
  private readonly byView = new Map<string, ExportSender[]>();
  /** Exports to one target take turns in the plan's order. So appends keep that order, and the first to write owns it. */
  private readonly earlierWriters = new Map<ExportSender, readonly ExportSender[]>();
  /** The exports that may have a job to make. */
  private readonly woken = new Set<ExportSender>();
  /** By server: the exports that have a job under way. */
  private readonly running = new Map<string, Set<ExportSender>>();
  private readonly jobs = new Set<Promise<void>>();
  /** The exports whose jobs no worker gets any more, since one has handed a job back or lost it. */
  private readonly takenBack = new Set<ExportSender>();
  /** By view: the numbers of its batches that have not ended. */
  private readonly openBatches = new Map<string, Set<number>>();
  private readonly cancel: ReturnType<typeof anySignal>;
  private queue?: Promise<ExportQueue>;
  private onChange = (): void => undefined;
  private areChecksOver = false;
  private failure?: unknown;

  private constructor(private readonly active: ActiveRun) {
    this.cancel = anySignal([active.options.signal, active.workspace.state.connections.signal]);
    for (const [number, { view }] of active.plan.batches.entries())
      this.openBatches.set(view, (this.openBatches.get(view) ?? new Set<number>()).add(number));
  }

  /** Begins with what is due without a build. */
  static async start(active: ActiveRun, onEvent: ExportEventHandler): Promise<ExportCoordinator> {
    const { workspace, plan } = active;
    const views = [...plan.verdicts.keys()].map((name) => plan.graph.view(name));
    const all = views.flatMap((view) => view.exports.map((spec) => ({ view, spec })));
    const unsent = await Promise.all(all.map(({ view, spec }) => unsentPartitions(workspace, plan, view.name, spec)));
    const self = new ExportCoordinator(active);
    const writers = new Map<string, readonly ExportSender[]>();
    for (const [at, { view, spec }] of all.entries()) {
      const sender: ExportSender = new ExportSender(active, view, spec, unsent[at] as Set<number>, onEvent, () =>
        self.dispatch([sender]),
      );
      const earlier = new Set<ExportSender>();
      for (const target of sender.identities()) {
        const others = writers.get(target) ?? [];
        for (const other of others) earlier.add(other);
        writers.set(target, [...others, sender]);
      }
      self.earlierWriters.set(sender, [...earlier]);
      self.senders.push(sender);
      self.byView.set(view.name, [...(self.byView.get(view.name) ?? []), sender]);
    }
    if (plan.batches.length === 0) self.onBuildsOver();
    else self.dispatch(self.senders);
    return self;
  }

  onJobEvent({ view, number, indexes }: ReadyBatch, event: JobEvent): void {
    if (event.kind === 'started') return;
    const { plan, progress } = this.active;
    const senders = this.byView.get(view) ?? [];
    const outcomes = progress.outcomes.get(view);
    // A batch is sent again if a message with some of its outcomes was lost.
    const hasEnded = event.kind === 'ended' && indexes.every((index) => outcomes?.has(index));
    // The batch as it was planned also has the partitions that were taken out before any worker saw it.
    const ended = hasEnded ? (plan.batches[number]?.indexes ?? []) : event.outcomes.map(([index]) => index);
    for (const sender of senders) for (const index of ended) sender.onOutcome(index, outcomes?.get(index));
    const open = this.openBatches.get(view);
    if (hasEnded && open?.delete(number) && open.size === 0) this.openBatches.delete(view);
    if (this.openBatches.size === 0) this.onBuildsOver();
    else this.dispatch(senders);
  }

  /** Called after the builds and the read checks. Waits until every export has ended, or the run is stopped. */
  async finish(): Promise<void> {
    const { options, progress } = this.active;
    this.areChecksOver = true;
    for (const sender of this.senders)
      if (options.strict && progress.undeclared.has(sender.view.name)) sender.withhold();
    this.onBuildsOver();
    const isOver = (): boolean =>
      this.jobs.size === 0 && (this.isStopped || this.senders.every((sender) => sender.isDone));
    const stop = anySignal([this.cancel.signal, options.drain], () => this.onChange());
    while (!isOver())
      await new Promise<void>((resolve) => {
        this.onChange = resolve;
      });
    stop.unlink();
    this.failure ??= this.active.workspace.state.connections.signal.reason;
    if (this.failure) throw this.failure;
  }

  /** Always called last. Cancels what is left, and adds what came of each export to the run's report. */
  async close(): Promise<void> {
    this.cancel.abort();
    this.cancel.unlink();
    await Promise.all(this.jobs);
    const closed = this.queue?.then((queue) => queue.close()).catch(() => undefined);
    if (closed) await settledOrAborted([this.active.workspace.state.connections.signal], closed);
    for (const sender of this.senders) sender.finish();
    // The run's report has the warnings too, so a note that cannot be written does not fail it.
    const saved = Promise.allSettled(this.senders.map(({ warnings }) => warnings.save()));
    await settledOrAborted([this.active.workspace.state.connections.signal], saved);
  }

  private get isStopped(): boolean {
    return this.cancel.signal.aborted || isStopped(this.active.options);
  }

  private onBuildsOver(): void {
    this.openBatches.clear();
    if (!this.isStopped) for (const sender of this.senders) sender.onBuildsOver();
    this.dispatch(this.senders);
  }

  private dispatch(senders: readonly ExportSender[]): void {
    for (const sender of senders) this.woken.add(sender);
    for (const sender of this.isStopped ? [] : this.woken) {
      const server = serverOf(sender.spec);
      const running = this.running.get(server) ?? new Set();
      if (running.size >= JOBS_PER_SERVER || this.mustWait(sender)) continue;
      this.woken.delete(sender);
      const job = sender.nextJob();
      if (!job) continue;
      this.running.set(server, running.add(sender));
      const ended: Promise<void> = this.carryOut(sender, job)
        .catch((error) => this.fail(error))
        .then((result) => {
          running.delete(sender);
          this.jobs.delete(ended);
          sender.onJobEnd(job, result);
          this.dispatch([sender]);
        });
      this.jobs.add(ended);
    }
    this.onChange();
  }

  /** Whether an export waits for more than its own partitions. */
  private mustWait(sender: ExportSender): boolean {
    const { options } = this.active;
    const { view } = sender;
    // Whether a view reads more than it declares is only certain after the builds.
    if (options.strict && view.step.sql && !this.areChecksOver) return true;
    if (this.viewsAwaited(view).some((name) => this.openBatches.has(name))) return true;
    return this.earlierWriters.get(sender)?.some((other) => !other.isDone) ?? false;
  }

  /** The views all of whose builds must end before any partition of this one can be read. */
  private viewsAwaited(view: CompiledView): string[] {
    const { graph, changes } = this.active.plan;
    if (view.table.hiveView) return [view.name, ...inputsThroughViews(graph.project, view)];
    // Until a build has changed the table, it lacks columns that the export would read.
    const outcomes = this.active.progress.outcomes.get(view.name)?.values() ?? [];
    if (!changes.has(view.name)) return [];
    for (const { kind } of outcomes) if (kind === 'built') return [];
    return [view.name];
  }

  /** The run's own process carries out every job that no worker does, so none is left without one. */
  private async carryOut(sender: ExportSender, job: ExportJob): Promise<ExportResult> {
    const { workspace, plan, options } = this.active;
    const { view, spec } = sender;
    const { signal } = this.cancel;
    const onProgress = (progress: ExportProgress): void => sender.onProgress(progress);
    const isForWorkers = !targetKindOf(spec).isLocal && !this.takenBack.has(sender) && sender.hasWork(job);
    if (isForWorkers && (await workspace.state.liveExports.hasWorkers())) {
      this.queue ??= import('./export-queue.ts').then(({ ExportQueue }) => ExportQueue.open(this.active, signal));
      const result = await (await this.queue).offer(job, onProgress);
      if (result) return result;
      this.takenBack.add(sender);
    }
    signal.throwIfAborted();
    return runExportJob({ workspace, graph: plan.graph, view, spec, job, signal, drain: options.drain, onProgress });
  }

  /** A job throws if it is cancelled, or if the ledger fails. The latter ends the other exports too. */
  private fail(error: unknown): undefined {
    if (!this.cancel.signal.aborted) this.failure = error;
    this.cancel.abort();
    return undefined;
  }
}

/** The scheme and host in the label. All local files count as one server. */
function serverOf({ label }: CompiledExport): string {
  return /^[\w+]+:\/\/[^/ ]*/.exec(label)?.[0] ?? '';
}
