// The library's public types. This file imports nothing, so that it can be shipped unchanged as dist/index.d.ts.

/** Reads and checks a project's files, and connects to its Redis. The files are not read again. */
export declare function openProject(options?: OpenOptions): Promise<Project>;

/** What every method rejects with. Its message is what the command would print. */
export declare class SkepError extends Error {
  /** `mistake`: wrong definitions or arguments, and nothing was built. `failure`: Redis or the engine, for example. */
  readonly kind: 'mistake' | 'failure';
  readonly problems: readonly Problem[];
  private constructor();
}

export interface OpenOptions {
  /** The default is the current folder. */
  readonly directory?: string;
  /** An environment of env.yml. The default is SKEP_ENV, or the first. */
  readonly environment?: string;
  /** Makes a new `environment` a trial, which builds only what differs from this one. */
  readonly deferTo?: string;
  /** The time to plan for. Without it, each call reads the clock. */
  readonly now?: Date;
  /** Replaces process.env. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** Without it, warnings go to process.emitWarning. */
  readonly onWarning?: (warning: Problem) => void;
}

export interface Project {
  plan(options?: PlanOptions): Promise<PlanResult>;
  /** A failed build is listed in the result, and does not reject the promise. */
  run(options?: RunOptions): Promise<RunResult>;
  status(options?: Selecting): Promise<PartitionStatus[]>;
  /** The past builds of the selection, newest first. */
  history(options?: Selecting): Promise<PastBuild[]>;
  /** Waits for the calls that are under way. */
  close(): Promise<void>;
}

export interface Selecting {
  /** Selectors, such as `core.flights/2001-01-05+`. None means everything. */
  readonly select?: readonly string[];
  /** Selectors of what to leave out. It is not built as an input of the rest either. */
  readonly exclude?: readonly string[];
}

export interface PlanOptions extends Selecting {
  /** Builds the selection itself even if it is fresh. */
  readonly force?: boolean;
  /** Starts the history of the selection anew. It needs `select`, and in a run `allowDestructive`. */
  readonly fullRefresh?: boolean;
  /** Builds only the selection, and not its stale inputs. */
  readonly only?: boolean;
  /** Selects only so many of each view's newest periods. */
  readonly last?: number;
}

export interface RunOptions extends PlanOptions {
  readonly allowDestructive?: boolean;
  /** Fails a view that reads more than it declares. */
  readonly strict?: boolean;
  /** In a trial that copies from a server: takes at most so many rows of each input partition. */
  readonly sample?: number;
  /** Cancels the builds. The run then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  /** Gets what the run's programs print, as it comes, from whichever worker. */
  readonly onOutput?: (lines: OutputLines) => void;
}

export interface OutputLines {
  readonly view: string;
  /** Those of the build that runs the program. */
  readonly partitions: readonly string[];
  /** One or more whole lines, with secrets masked, and without the last line break. */
  readonly text: string;
}

/** One try at a build, or another change to a view's partitions. */
export interface PastBuild {
  readonly view: string;
  readonly partitions: readonly string[];
  readonly started: string;
  readonly milliseconds?: number;
  /** `retried`: a transient error, or an input that changed meanwhile. `interrupted`: its process died. */
  readonly outcome:
    | 'running'
    | 'built'
    | 'failed'
    | 'retried'
    | 'cancelled'
    | 'interrupted'
    | 'adopted'
    | 'pruned'
    | 'skipped'
    | 'unskipped';
  /** Who asked, and how: a command, or a schedule. */
  readonly user: string;
  readonly trigger: string;
  readonly reasons: readonly string[];
  /** The inputs, or a source's files, whose change made it stale. */
  readonly changed?: readonly string[];
  /** How many rows the partitions that it wrote have. Absent if the engine has not said. */
  readonly rows?: number;
  /** With `cutoff`: the partitions to which it gave the rows that they had. */
  readonly sameRows?: readonly string[];
  /** In an environment with `engines`: the name of the one that it ran on, or `default`. */
  readonly engine?: string;
  readonly run?: string;
  readonly worker?: string;
  readonly statements: readonly string[];
  readonly error?: string;
  /** The statement that the engine refused or could not finish. */
  readonly failedStatement?: string;
  /** The partitions that were built although the entry as a whole was not. */
  readonly built?: readonly string[];
  readonly warnings?: readonly string[];
  /** The start and the end of what its programs printed. Only a view's latest builds keep it. */
  readonly output?: string;
}

export interface Problem {
  readonly file?: string;
  readonly line?: number;
  readonly column?: number;
  readonly cause: string;
  readonly remedy?: string;
  /** For a problem in macros.yml: the calls that led there. The last is the one in a view. */
  readonly calls?: readonly { readonly file: string; readonly line?: number; readonly column?: number }[];
}

export interface PartitionName {
  readonly view: string;
  /** As Hive names it, such as `dt=2001-01-05`. Empty for a view without partitions. */
  readonly partition: string;
}

export type State = 'fresh' | 'missing' | 'stale' | 'waiting' | 'queued' | 'running' | 'failed' | 'blocked' | 'skipped';
export type Reason = 'missing' | 'logic' | 'schema' | 'input' | 'invalidated' | 'forced' | 'failed';

export interface PartitionStatus extends PartitionName {
  readonly state: State;
  /** Why it is stale, and the view that changed. */
  readonly reason?: Reason;
  readonly input?: string;
  readonly error?: string;
  /** Its period is under way, so even when it is fresh it has only the rows so far. */
  readonly current?: true;
  /** Its rows come from a sample. */
  readonly sampled?: true;
}

export interface PlanResult {
  readonly stale: readonly (PartitionName & {
    readonly reason: Reason;
    /** With `cutoff`: it is not built after all if its inputs turn out to have the same rows. */
    readonly mayBeUnchanged?: true;
    /** For a source: the step that runs first. It is loaded only if that brings something new, and may have to wait. */
    readonly after?: string;
  })[];
  readonly fresh: number;
  readonly waiting: readonly PartitionName[];
  readonly blocked: readonly PartitionName[];
  readonly changes: readonly { readonly view: string; readonly change: string; readonly destructive: boolean }[];
  readonly exports?: readonly (PartitionName & { readonly to: string })[];
  /** The tables that no view owns any more, each with the name that its view had. */
  readonly orphans?: readonly { readonly view: string; readonly table: string }[];
  /** The partitions of sources that `skep skip` has declared empty. */
  readonly skipped?: readonly PartitionName[];
  /** The partitions whose rows come from a sample. */
  readonly sampled?: readonly PartitionName[];
  /** The newest partitions that `last` leaves out, because all of a view's history would be built for them. */
  readonly leftOut?: readonly PartitionName[];
}

export interface RunResult {
  readonly built: readonly PartitionName[];
  readonly failed: readonly (PartitionName & { readonly error: string })[];
  readonly blocked: readonly PartitionName[];
  readonly waiting: readonly PartitionName[];
  readonly fresh: number;
  readonly inserts: number;
  /** What was planned and proved unnecessary. It is present if some view has `cutoff`, or some source `depends_on`. */
  readonly unchanged?: readonly PartitionName[];
  /** The views that were refreshed in Impala. */
  readonly refreshed?: readonly string[];
  readonly exported?: readonly (PartitionName & { readonly to: string })[];
  /** Who cancelled the run through the web UI or the API. The partitions that it did not reach are in no list. */
  readonly cancelledBy?: string;
  /** The partitions of the run's views whose rows now come from a sample. */
  readonly sampled?: readonly PartitionName[];
  /** As in a plan. */
  readonly leftOut?: readonly PartitionName[];
}
