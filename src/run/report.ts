import { randomUUID } from 'node:crypto';
import type { Problem } from '../base/errors/errors.ts';
import type { OutputLines } from '../model/contract.ts';
import type { JobEvent, Outcome, RunRequest } from '../plan/jobs.ts';
import type { Plan } from '../plan/plan.ts';
import type { ReadyBatch } from '../plan/ready-batches.ts';
import type { ExportStatus } from '../state/run-log.ts';
import type { RunRecorder } from './listeners/run-recorder.ts';
import type { BuildWorker } from './queue/worker.ts';
import type { SampledPartition } from './trial/samples.ts';
import type { Workspace } from './workspace.ts';

export interface RunOptions {
  readonly request: RunRequest;
  readonly allowDestructive?: boolean;
  /** A view that reads more than it declares fails. */
  readonly strict?: boolean;
  /** Cancels the builds that are under way, on whichever worker, and ends the run. */
  readonly signal?: AbortSignal;
  /** Ends the run once the builds that are under way have ended. */
  readonly drain?: AbortSignal;
  /** The daemon's worker. Without it, the run starts one of its own. */
  readonly worker?: BuildWorker;
  /** A run that is given a recorder is logged even if it has nothing to do. */
  readonly recorder?: RunRecorder;
  /** Gets what the run's programs print, as it comes. */
  readonly onOutput?: (lines: OutputLines) => void;
}

export function isStopped({ signal, drain }: Pick<RunOptions, 'signal' | 'drain'>): boolean {
  return !!(signal?.aborted || drain?.aborted);
}

/** A plan that is being carried out. */
export interface ActiveRun {
  readonly workspace: Workspace;
  readonly plan: Plan;
  readonly options: RunOptions;
  readonly progress: RunProgress;
}

/** A batch that is wholly blocked ends with no outcomes. */
export type JobEventHandler = (batch: ReadyBatch, event: JobEvent) => void;

export type ExportEvent =
  | { readonly kind: 'changed' }
  /** One of its jobs has ended, and has sent these partitions. */
  | { readonly kind: 'ended'; readonly indexes: readonly number[]; readonly milliseconds: number }
  /** Without `delayMs`, it is tried again after the run's builds. */
  | { readonly kind: 'retrying'; readonly error: string; readonly delayMs?: number };

export type ExportEventHandler = (status: ExportStatus, event: ExportEvent) => void;

/** Follows a run without changing it, as the run log, the alerts and the progress on a terminal do. */
export interface RunListener {
  onStart?(run: ActiveRun): void | Promise<void>;
  onJobEvent?: JobEventHandler;
  onExportEvent?: ExportEventHandler;
  /** Not called if the run throws. */
  onEnd?(report: RunReport, options: RunOptions): void | Promise<void>;
  /** Always called last. */
  close?(): void | Promise<void>;
}

/** What a run has done so far. */
export interface RunProgress {
  readonly id: string;
  /** By view, then by partition number. A run that was stopped has none for what it did not reach. */
  readonly outcomes: Map<string, Map<number, Outcome>>;
  inserts: number;
  /** By view: an error outside any build, such as that of an export. */
  readonly errors: Map<string, string>;
  /** The views that read more than they declare. */
  readonly undeclared: Set<string>;
  readonly warnings: Problem[];
  readonly exported: { view: string; to: string; partitions: string[]; rows: number }[];
  /** The views that another engine, such as Impala, has been told to reload. */
  readonly refreshed: Set<string>;
  /** Work after a build, such as an export, failed with a transient error. */
  hadTransientFailure?: boolean;
  /** The plan as it is once steps have brought their sources' data. Some of what was to be built may now wait. */
  revisedPlan?: Plan;
}

export function emptyProgress(id: string = randomUUID()): RunProgress {
  return {
    id,
    outcomes: new Map(),
    inserts: 0,
    errors: new Map(),
    undeclared: new Set(),
    warnings: [],
    exported: [],
    refreshed: new Set(),
  };
}

/** Fails a view as a whole, unless one of its builds has failed and so reports an error already. */
export function failView({ outcomes, errors }: RunProgress, view: string, error: string): void {
  if (![...(outcomes.get(view)?.values() ?? [])].some(({ kind }) => kind === 'failed')) errors.set(view, error);
}

export interface RunReport extends Readonly<RunProgress> {
  /** The partitions of the run's views whose rows come from a sample. */
  readonly sampled?: readonly SampledPartition[];
  readonly plan: Plan;
  /** The user who cancelled the run through the page or the API. */
  readonly cancelledBy?: string;
  /** A warning names partitions that were to be forced, and that no later run builds by itself. */
  readonly hasUndone?: boolean;
}

/** The partitions with one kind of outcome, in build order. */
export function withOutcome<Kind extends Outcome['kind']>(
  { plan, outcomes }: RunReport,
  kind: Kind,
): { view: string; index: number; outcome: Outcome & { kind: Kind } }[] {
  return [...plan.verdicts].flatMap(([view, own]) =>
    // Most views of a large plan have no outcomes and nothing blocked, and need not be listed.
    (outcomes.has(view) || own.count('block') > 0 ? [...own] : []).flatMap(([index, verdict]) => {
      const outcome: Outcome | undefined =
        verdict.action === 'block' ? { kind: 'blocked', input: verdict.failedInput } : outcomes.get(view)?.get(index);
      return outcome?.kind === kind ? [{ view, index, outcome: outcome as Outcome & { kind: Kind } }] : [];
    }),
  );
}
