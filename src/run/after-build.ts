import type { CompiledView } from '../model/compiled.ts';
import type { Partition } from '../model/graph/partitions.ts';
import type { RunStamp } from '../model/sql/slot-values.ts';
import type { RunRequest } from '../plan/jobs.ts';
import type { ActiveRun, RunProgress } from './report.ts';
import type { TablePreparer } from './tables/table-preparer.ts';
import type { Uses } from './workspace.ts';

/** Work that goes with builds but makes no partition fresh. after-build/index.ts lists the implementations. */
export interface AfterBuild {
  /** Called under the partitions' lease, before a build or a prune changes their files. An error stops that change. */
  beforeWrite?(
    workspace: Uses<'project' | 'state'>,
    view: CompiledView,
    partitions: readonly Partition[],
  ): Promise<void>;
  /** Called in the worker once a build is recorded, while it still has its lease. It must not throw. */
  afterRecord?(workspace: Uses<'project' | 'engine' | 'state' | 'statementLog'>, build: RecordedBuild): Promise<void>;
  /** Called in the coordinator before a run's first build. */
  startRun?(run: ActiveRun, preparer: TablePreparer): RunHooks | Promise<RunHooks>;
  /** Called once partitions of these views have been pruned. What fails goes into `progress.errors`. */
  afterPrune?(
    workspace: Uses<'project' | 'state' | 'statementLog' | 'env'>,
    views: readonly CompiledView[],
    request: RunRequest,
    progress: RunProgress,
  ): Promise<void>;
}

interface RecordedBuild {
  readonly view: CompiledView;
  /** The partitions whose rows were written. */
  readonly written: readonly Partition[];
  readonly run: RunStamp;
  readonly signal: AbortSignal;
  /** Adds a warning to the named partition. */
  warn(text: string, partition: string): void;
}

/** What one `AfterBuild` does during one run. It adds its errors and warnings to the run's progress. */
export interface RunHooks {
  /** Asked before each of a view's jobs is queued. A text is the error with which the job fails instead. */
  beforeJob?(view: string): Promise<string | undefined>;
  /** A view's last batch has ended. Nothing waits for this. */
  viewDone?(view: CompiledView): void;
  /** All builds have ended, or the run was stopped. */
  runDone?(): Promise<void>;
  /** Always called last, also after an error. */
  close?(): Promise<void>;
}

/** How a view's error begins when Impala could not be told of its builds. */
export const REFRESH_FAILED = 'refreshing Impala failed';
