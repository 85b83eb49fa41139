import { isTransient, NotStartedError, OperationError } from '../../base/errors/errors.ts';
import { formatError } from '../../base/errors/format.ts';
import { anySignal } from '../../base/signals.ts';
import { engineFor } from '../../engines/engine.ts';
import { PartitionLimitError } from '../../engines/refusals.ts';
import { tableLabel } from '../../hiveql/quoting.ts';
import type { CompiledView } from '../../model/compiled.ts';
import type { Graph } from '../../model/graph/graph.ts';
import type { Partitions } from '../../model/graph/partitions.ts';
import { viewsWithOrigins } from '../../model/kept-rows.ts';
import type { NoteChange } from '../../model/records/correction.ts';
import { SKIPPED } from '../../model/records/record.ts';
import type { BuildJob, Outcome } from '../../plan/jobs.ts';
import type { HistoryEntry } from '../../state/history.ts';
import { type Lease, LeaseLost } from '../../state/ledger/lease.ts';
import type { AfterBuild } from '../after-build.ts';
import { confirmLedger, RecordsLostError } from '../planning/confirm-ledger.ts';
import { assertSchemaUnchanged } from '../tables/migrate.ts';
import type { TablePreparer } from '../tables/table-preparer.ts';
import type { Workspace } from '../workspace.ts';
import { BuildLog } from './build-log.ts';
import { changedFiles, changedInputs, sourceFileNotes } from './changes.ts';
import { type BuildContext, InputsChanged } from './context.ts';
import { compareRows, findBaselines, fingerprintNotes } from './cutoff/fingerprints.ts';
import { recordKeepingReaders } from './cutoff/gained-columns.ts';
import { withOriginAliases } from './cutoff/origin-aliases.ts';
import { isRewrittenSince, readNotes } from './cutoff/reads.ts';
import { InputSnapshot } from './input-snapshot.ts';
import { builtNotes, builtRecord } from './loads/built-record.ts';
import { materialize } from './materialize.ts';
import type { PartitionBuild, PartitionResult } from './partition-build.ts';
import type { ProgramLog } from './program-log.ts';
import { builtByOthers, isUpToDate, logicNotes } from './shared-builds.ts';
import { warningNotes } from './warning-notes.ts';
import { dropWorkTables, makesWorkTables } from './work-tables.ts';
import { WrittenRows } from './written-rows.ts';

export interface AttemptContext {
  readonly workspace: Workspace;
  readonly preparer: TablePreparer;
  readonly graph: Graph;
  readonly afterBuild: readonly AfterBuild[];
  /** Cancels the attempt, which then throws and records nothing. */
  readonly signal: AbortSignal;
  /** No retry follows, so a transient error is a failure too. */
  readonly isLast: boolean;
  onStart(): void;
  onEnd?(entry: HistoryEntry): void;
  /** Gets the lines that the build's programs print, as they come. */
  readonly onOutput?: (text: string) => void;
}

/**
 * One try at a job. A partition that has no outcome afterwards needs another try: after a pause if there is a
 * `retryCause`, and otherwise once the builds that were in its way have ended.
 */
export class Attempt {
  readonly outcomes = new Map<number, Outcome>();
  inserts = 0;
  /** The transient error that calls for another attempt. */
  retryCause?: unknown;
  /** The metastore refused so many partitions at once, so the next attempt must take fewer. */
  limitError?: PartitionLimitError;
  private error?: string;
  private readonly warnings: string[] = [];
  /** Warnings of the engine and of the hooks. One that names no partition is about all of them. */
  private readonly sideWarnings: { text: string; partition?: string }[] = [];
  private readonly warn = (text: string, partition?: string): void => void this.sideWarnings.push({ text, partition });
  private readonly writtenRows = new WrittenRows();
  private programs?: ProgramLog;
  private hasBegun = false;
  private readonly view: CompiledView;
  private readonly partitions: Partitions;

  constructor(
    private readonly context: AttemptContext,
    private readonly job: BuildJob,
  ) {
    this.view = context.graph.view(job.view);
    this.partitions = context.graph.partitions(job.view);
  }

  /** The job's partitions that have no outcome yet. */
  private get open(): number[] {
    return this.job.partitions.map(({ index }) => index).filter((index) => !this.outcomes.has(index));
  }

  async run(): Promise<void> {
    const { workspace, signal } = this.context;
    const { state, statementLog } = workspace;
    const lease = await state.ledger.acquire(this.view.name, this.names(this.open), state.leaseMs);
    if (!lease) return;
    const log = new BuildLog(workspace, this.job, lease.token, this.names(this.open));
    if (workspace.project.environment.engines?.size && !workspace.engine.isLocal)
      log.engine = this.view.engine ?? 'default';
    const stop = anySignal([signal, lease.signal]);
    const isSensitive = !!this.view.hashing;
    this.programs = log.keepPrograms({ lease, signal: stop.signal, isSensitive, send: this.context.onOutput });
    const { timeoutMs } = this.view;
    const overdue = (): void =>
      stop.abort(
        new OperationError(`the build took longer than its timeout of ${(timeoutMs ?? 0) / 1000} s`, {
          remedy: this.job.partitions.length > 1 ? 'Raise timeout, or lower batch.' : 'Raise timeout.',
        }),
      );
    const timer = timeoutMs ? setTimeout(overdue, timeoutMs) : undefined;
    try {
      signal.throwIfAborted();
      await statementLog.withContext(log, () => this.build(lease, log, stop.signal));
    } catch (error) {
      signal.throwIfAborted();
      await this.fail(lease, this.open, this.programs.withLastLines(stop.signal.reason) ?? error);
    } finally {
      clearTimeout(timer);
      stop.unlink();
      const built = this.names([...this.outcomes].flatMap(([index, { kind }]) => (kind === 'built' ? index : [])));
      const [entry] = await Promise.all([log.end(this.outcome, this.error, this.warnings, built), lease.release()]);
      if (entry) this.context.onEnd?.(entry);
    }
  }

  private get outcome(): HistoryEntry['outcome'] {
    if (this.open.length > 0) return this.context.signal.aborted ? 'cancelled' : 'retried';
    return this.error ? 'failed' : 'built';
  }

  private async build(lease: Lease, log: BuildLog, signal: AbortSignal): Promise<void> {
    const { workspace, preparer } = this.context;
    await preparer.ensureTable(this.view, {
      allowDestructive: this.job.allowDestructive,
      signal,
      isSeen: this.job.isAsDefined,
    });
    await preparer.ensureInputs(this.view, signal);
    const [before] = await Promise.all([this.takeSnapshot(), assertSchemaUnchanged(workspace, this.view)]);
    if (before.isChanging) return;
    await this.settleWithoutBuilding(before);
    const indexes = this.open;
    if (indexes.length === 0) return;

    this.context.onStart();
    this.hasBegun = true;
    log.begin(this.names(indexes));
    const tracksOrigins = viewsWithOrigins(workspace.project).has(this.view.name);
    const [partitions] = await Promise.all([
      this.partitionBuilds(before, tracksOrigins),
      lease.begin(this.names(indexes)),
    ]);
    const guard = lease.guard(this.names(indexes), signal);
    const { view, job } = this;
    const build: BuildContext = {
      workspace: { ...workspace, engine: engineFor(workspace.engine, view) },
      view,
      viewPartitions: this.partitions,
      run: { id: job.run, time: new Date(job.now) },
      lease,
      tracksOrigins,
      allowDestructive: job.allowDestructive,
      guard: {
        ...guard,
        confirm: async () => void (await Promise.all([assertSchemaUnchanged(workspace, view), guard.confirm()])),
        countInsert: () => this.inserts++,
        reportRows: this.writtenRows.report,
        warn: this.warn,
      },
      confirmInputs: () => this.confirmInputs(before, indexes, lease),
    };
    const { inputPartitions } = before;
    const read = [...inputPartitions, [view.name, this.names(indexes)] as const];
    log.warn = this.warn;
    log.partitionsRead = new Map(
      read.map(([name, own]) => [tableLabel(this.context.graph.view(name).table.name), own]),
    );
    const reads = await readNotes(workspace, inputPartitions, { run: job.run, build: lease.version });
    if (reads.length > 0) await lease.note(reads);
    log.addChanged(await changedInputs(build, partitions, before));
    await this.buildAndRecord(build, partitions, log);
  }

  private async buildAndRecord(
    build: BuildContext,
    partitions: readonly PartitionBuild[],
    log: BuildLog,
  ): Promise<void> {
    const { workspace, view, lease, run, guard } = build;
    const { signal } = guard;
    let recorded: readonly PartitionResult[] | undefined;
    try {
      for (const hook of this.context.afterBuild) await hook.beforeWrite?.(workspace, view, partitions);
      const baselines = await findBaselines(build, partitions);
      const results = await materialize(build, partitions);
      for (const result of results)
        if (result.outcome === 'failed') await this.fail(lease, [result.index], result.error);
      const succeeded = results.filter(({ outcome }) => outcome !== 'failed');
      const compared = await compareRows(build, succeeded, baselines);
      const built = await withOriginAliases(build, compared, this.job.hasOriginAliases);
      log.addChanged(await changedFiles(build, built));
      await recordKeepingReaders(build, this.context.graph, built, () => this.record(build, built));
      recorded = built;
      log.rows = await this.writtenRows.count(build, built);
      const same = built.filter(({ sameRows }) => sameRows && !sameRows.gained);
      if (same.length > 0) log.sameRows = same.map(({ name }) => name);
      const written = results.filter(({ outcome }) => outcome === 'written');
      const recordedWarnings = this.sideWarnings.length;
      for (const hook of this.context.afterBuild)
        await hook.afterRecord?.(workspace, { view, written, run, signal, warn: this.warn });
      // The partitions are recorded, so a note that cannot be written must not fail them.
      if (this.sideWarnings.length > recordedWarnings)
        await lease.note(this.warningNotes(build, built)).catch(() => undefined);
      this.setBuiltOutcomes(build, built);
    } catch (error) {
      if (error instanceof InputsChanged) return;
      // What the ledger has recorded is built, even if the run was cancelled just then.
      if (recorded && this.context.signal.aborted) this.setBuiltOutcomes(build, recorded);
      // If the lease was lost, its next holder has dropped the work tables. The lost lease is then the real cause.
      if (makesWorkTables(view) && !signal.aborted) await lease.confirm();
      throw error;
    } finally {
      // Work tables that cannot be dropped now are dropped by the view's next build.
      if (makesWorkTables(view) && !signal.aborted)
        await dropWorkTables(workspace, view, lease.token, !!recorded).catch(() => undefined);
    }
  }

  /** The open partitions, each with what the planner and the ledger know of it. */
  private async partitionBuilds(before: InputSnapshot, tracksOrigins: boolean): Promise<PartitionBuild[]> {
    const open = this.job.partitions.filter(({ index }) => !this.outcomes.has(index));
    const originsOf = tracksOrigins ? await before.origins(this.context.workspace.state.notes) : undefined;
    return open.map(({ index, reason, content, isSelected, isForced, isRefreshed, isPresent }) => {
      return {
        ...this.partitions.at(index),
        ...originsOf?.(index),
        index,
        reason,
        isSelected,
        isForced,
        isRefreshed,
        isPresent,
        // A partition that was skipped has no rows, so this is its first load.
        record: before.record(index)?.inputs === SKIPPED ? undefined : before.record(index),
        inputs: content ?? before.digest(index),
        warnings: before.warnings(index),
      };
    });
  }

  private async confirmInputs(before: InputSnapshot, indexes: readonly number[], lease: Lease): Promise<void> {
    if (this.view.inputs.length === 0) return;
    const after = await this.takeSnapshot();
    if (
      after.isChanging ||
      after.hasRewritesSince(before) ||
      indexes.some((at) => after.fullDigest(at) !== before.fullDigest(at) || after.unreadableInput(at))
    )
      throw new InputsChanged();
    if (await isRewrittenSince(this.context.workspace, after.inputPartitions, Number(lease.token)))
      throw new InputsChanged();
    // An insert view would double a load that it took twice, so its inputs' records must really describe their rows.
    if (this.view.strategy?.kind === 'insert')
      await confirmLedger(this.context.workspace, this.context.graph, this.job, indexes);
  }

  private async record(build: BuildContext, results: readonly PartitionResult[]): Promise<void> {
    const { workspace, view, lease } = build;
    const built = results.map((result) => ({ result, record: builtRecord(build, result) }));
    const isNewLogic = results.some(({ record }) => record?.logic !== view.logic);
    await lease.record(new Map(built.map(({ result, record }) => [result.name, record])), [
      ...built.flatMap(({ result, record }) => builtNotes(build, result, record)),
      ...fingerprintNotes(build, built),
      ...sourceFileNotes(build, results),
      ...this.warningNotes(build, results),
      ...this.writtenRows.notes(build, results),
      ...(isNewLogic ? await logicNotes(workspace, view, this.job) : []),
    ]);
  }

  private warningsOf({ name, warnings }: PartitionResult): string[] {
    const later = this.sideWarnings.filter(({ partition = name }) => partition === name).map(({ text }) => text);
    return [...warnings, ...later].map((text) => this.context.workspace.statementLog.mask(this.maskHandedOn(text)));
  }

  private warningNotes(build: BuildContext, results: readonly PartitionResult[]): NoteChange[] {
    return results.flatMap((result) => warningNotes(build, result, this.warningsOf(result)));
  }

  private setBuiltOutcomes(build: BuildContext, results: readonly PartitionResult[]): void {
    for (const result of results) {
      const { name, index } = result;
      const warnings = this.warningsOf(result);
      this.warnings.push(...warnings.map((warning) => (name ? `${name}: ${warning}` : warning)));
      const { version } = builtRecord(build, result);
      const hasSameRows = !!result.sameRows && !result.sameRows.gained;
      this.outcomes.set(index, {
        kind: 'built',
        version,
        ...(warnings.length > 0 && { warnings }),
        ...(hasSameRows && { hasSameRows }),
      });
    }
  }

  private async settleWithoutBuilding(snapshot: InputSnapshot): Promise<void> {
    const shared = await builtByOthers(this.context.workspace, this.view, this.job, snapshot);
    for (const { index, mayBeUnchanged } of this.job.partitions) {
      const [outcome, input] = [shared.get(index), snapshot.unreadableInput(index)];
      if (outcome) {
        this.outcomes.set(index, outcome);
      } else if (input?.isRecorded) {
        this.outcomes.set(index, { kind: 'blocked', input: input.view });
      } else if (input) {
        throw new RecordsLostError(`the ledger lost its records of ${input.view} during the run`, {
          remedy: 'Run again.',
        });
      } else if (mayBeUnchanged && isUpToDate(this.view, snapshot.record(index), snapshot.digest(index))) {
        this.outcomes.set(index, { kind: 'unchanged' });
      }
    }
  }

  private async fail(lease: Lease, indexes: readonly number[], error: unknown): Promise<void> {
    const message = this.context.workspace.statementLog.maskError(this.maskHandedOn(formatError(error)));
    this.error ??= message;
    if (error instanceof PartitionLimitError && indexes.length > 1) {
      this.limitError = error;
      return;
    }
    if (isTransient(error) && !this.context.isLast) {
      this.retryCause = error;
      return;
    }
    // If the lease is lost, its new holder decides the partition's state.
    if (this.hasBegun || !(error instanceof NotStartedError))
      await lease
        .fail(this.names(indexes), message)
        .catch((lost) => (lost instanceof LeaseLost ? undefined : Promise.reject(lost)));
    for (const index of indexes)
      this.outcomes.set(index, {
        kind: 'failed',
        error: message,
        isPassing: isTransient(error) || error instanceof RecordsLostError,
      });
  }

  private maskHandedOn(text: string): string {
    return this.programs?.mask(text) ?? text;
  }

  private takeSnapshot(): Promise<InputSnapshot> {
    return InputSnapshot.take(this.context.workspace.state.ledger, this.context.graph, this.view.name, this.open);
  }

  private names(indexes: readonly number[]): string[] {
    return indexes.map((index) => this.partitions.name(index));
  }
}
