import type { Staging } from '../connectors/storage/staging.ts';
import type { TableName } from '../hiveql/quoting.ts';
import type { Column } from '../hiveql/types.ts';
import type { CompiledView, TableDefinition } from '../model/compiled.ts';
import type { Dialect } from '../model/engines/dialect.ts';
import type { EngineChoice } from '../model/environment.ts';
import type { Partition } from '../model/graph/partitions.ts';
import type { Properties } from '../model/records/table-proof.ts';
import type { ColumnRename } from '../model/renames.ts';
import type { OnPage, Result } from '../model/result.ts';
import type { Sql } from '../model/sql/sql.ts';
import type { Alteration, TableState } from '../model/table-change.ts';
import type { TableDetails } from '../model/table-details.ts';
import type { Udf } from '../model/view.ts';
import type { ComparisonSession } from './compare/comparison.ts';
import type { DeniedError } from './refusals.ts';
import type { TableChanges } from './sql/apply-changes.ts';
import type { Build, SessionNeeds } from './sql/build.ts';
import type { ViewDefinition } from './sql/hive-view.ts';
import type { Insert } from './sql/insert.ts';
import type { SqlRules } from './sql/sql-rules.ts';

/** Where views are built. Errors are always thrown: no method answers "nothing there" because it could not look. */
export interface Engine {
  /** Tells this warehouse from others, and holds no secret. */
  readonly address: string;
  /** For a warehouse with several hosts: `address`, and the other addresses under which it may be known. */
  readonly addresses?: readonly string[];
  /** The server that gets the SQL. It is another than `address` for a view on a named engine. */
  readonly serverAddress?: string;
  /** The engine runs in this process, on files in the project's folder. On a server, even a count costs a job. */
  readonly isLocal: boolean;

  readonly catalog: Catalog;
  readonly sql: SqlEngine;
  readonly writer: TableWriter;

  /** Where a server is handed jars and source files. Throws if the environment has no such place. */
  readonly staging?: () => Staging;
  /** Called when builds are coming, so that the engine can get ready meanwhile. Never throws. */
  warmUp?(): Promise<void>;
  /** A warning for the user, if Skep has no rules for the server's version. */
  caveat?(): Promise<string | undefined>;
  /** The most partitions of one table that a statement may need, if the server is known to have such a limit. */
  partitionLimit?(): Promise<number | undefined>;
  /** For servers. Use it through `engineFor`. */
  on?(choice: EngineChoice): Engine;
  /** For servers. Use it through `engineOfTable`. */
  ofTable?(table: TableName): Promise<Engine>;
  /** For servers: asks the one that gets the SQL what it is. Its traits, such as `garblesNestedBinary`, are known from then on. */
  dialect?(): Promise<Dialect>;
  /** For servers: the same without asking, if that one is declared or has been asked already. */
  knownDialect?(): Dialect | undefined;
  /** Throws if the view's server cannot write its table or read one of its inputs. */
  assertCanBuild?(view: CompiledView, signal?: AbortSignal): Promise<void>;
  close(): Promise<void>;
}

/**
 * The engine for one task of a view: SQL runs on that view's server. A call about a table goes to the server of that
 * table's view in any case. The result refreshes each table once, so ask anew for the next task. It needs no closing.
 */
export function engineFor(engine: Engine, view: EngineChoice): Engine {
  return engine.on?.(view) ?? engine;
}

/** `engineFor` the view that has a table, with the traits of its server. */
export async function engineOfTable(engine: Engine, table: TableName): Promise<Engine> {
  return (await engine.ofTable?.(table)) ?? engine;
}

/** Which tables and partitions there are, and how the tables are defined. */
export interface Catalog {
  /** Each partition's data is stored under the token of its build, so `listPartitions` can call `onOtherToken`. */
  readonly keepsTokens?: boolean;

  /** For each table, the names of its partitions: `['']` if it has no partition columns, undefined if it is not there. */
  listPartitions(tables: readonly PartitionListRequest[]): Promise<(string[] | undefined)[]>;
  has(table: TableName): Promise<boolean>;
  describe(table: TableName): Promise<TableState | undefined>;
  /** The names of a database's tables and Hive views, or undefined if there is no such database. */
  listTables(database: string): Promise<string[] | undefined>;
  /** All that is known of a table or Hive view that `listTables` has named. */
  inspect(table: TableName): Promise<TableDetails>;
  partitionFingerprints(request: FingerprintRequest): Promise<PartitionFingerprints>;
  /** For each table, the properties that hold its proof, or undefined if it is not there. Costs one statement a table. */
  readProofs(tables: readonly ProofRequest[]): Promise<(ProofAnswer | undefined)[]>;
  /** Sets some of a table's proof properties in one statement, and leaves the others. */
  writeProof(table: TableName, properties: Properties, guard: WriteGuard): Promise<void>;

  /** Throws if the server cannot have a table of this format. */
  checkFormat?(table: TableDefinition): Promise<void>;
  createTable(table: TableDefinition, proof?: Properties): Promise<void>;
  alterTable(table: TableDefinition, alteration: Alteration): Promise<void>;
  /** Renames a table with its rows and its proof, also into another database. A work table's name is never used again. */
  renameTable(from: TableName, to: TableName, options?: { readonly isWorkTable?: boolean }): Promise<void>;
  /**
   * Makes an alteration that has `rewriteBecause`, with all the table's rows, partitions and proof. If it fails or is
   * cut short the rows stay readable, and it can be called again. An engine that never gives that reason lacks this.
   */
  rewriteTable?(table: TableDefinition, alteration: Alteration, guard: WriteGuard): Promise<void>;
  /** Whether a table has grants of its own that this user may not see, and that a rewrite therefore loses. */
  hidesGrants?(table: TableName): Promise<boolean>;
  /**
   * Gives a table the definition `table`, in which some columns have other names and keep their values. A reader finds
   * either all the former names or all the new ones.
   */
  renameColumns(table: TableDefinition, renames: readonly ColumnRename[], guard: WriteGuard): Promise<void>;
  dropTable(table: TableName): Promise<void>;
  /** Creates a Hive view, or replaces it in one step. The methods that list, describe and rename take views too. */
  defineView(view: ViewDefinition): Promise<void>;
  dropView(view: TableName): Promise<void>;
  /** Drops a database that has no table, with its functions. */
  dropEmptyDatabase(database: string): Promise<void>;
  /** Expires an Iceberg table's old snapshots, and gives their number. A table that is not there has none. */
  expireSnapshots?(table: TableName, expiry: SnapshotExpiry): Promise<number>;
  /** Called before a DROP DATABASE, to remove the files that the drop would leave behind. */
  purgeDatabase?(database: string): Promise<void>;
}

/** Runs SQL that needs no write guard. */
export interface SqlEngine {
  /** BINARY inside an array, map or struct arrives as text, so some of its bytes may be lost. If this is false, it arrives as hex. */
  readonly garblesNestedBinary?: boolean;

  /** Runs statements in one session, and returns the rows of the last. */
  query(statements: readonly Sql[], needs: SessionNeeds, signal?: AbortSignal): Promise<Result>;
  /** Hands over a query's rows page by page, so the result may have any size. */
  stream(query: string, onPage: OnPage, signal: AbortSignal, options?: StreamOptions): Promise<void>;
  /** Writes a query's rows to a Parquet file, with exact types. Only an engine that `isLocal` has this. */
  writeParquet?(query: string, file: string, signal: AbortSignal): Promise<number>;
  /** Opens a session for comparing the rows of tables. It changes no table. `work` may be started again. */
  compare<T>(options: ComparisonOptions, work: (session: ComparisonSession) => Promise<T>): Promise<T>;
  /** Hashes the rows of some partitions in one statement. Undefined if it cannot be sure to notice every change. */
  fingerprintRows(request: RowFingerprintRequest, signal: AbortSignal): Promise<RowFingerprints | undefined>;
  /** Finds out what some statements would read, without running them. */
  explainReads(statements: readonly string[], needs: ExplainNeeds): Promise<TableReads>;
  /**
   * Makes all sessions of this engine see the tables as they are now, after someone else has written or changed them.
   * A table that is not there is no error. An engine that keeps nothing about tables between statements lacks this.
   */
  refresh?(tables: readonly TableName[], signal?: AbortSignal): Promise<void>;
  /** For an engine that cannot run all of Skep's own HiveQL as Hive would. */
  sqlRules?(needs: SessionNeeds): Promise<SqlRules | undefined>;
  /** Does nothing if the function is already registered with the same jars. */
  registerFunction(udf: Udf): Promise<void>;
  /** Whether the server has the function as it is declared. An engine that registers none lacks this. */
  hasFunction?(udf: Udf): Promise<boolean>;
  /** For a user who was denied registering: throws what an admin must do, unless the function is registered as declared. */
  requireFunction?(udf: Udf, denied: DeniedError): Promise<void>;
}

export interface StreamOptions {
  /** Asks a server to read the table's files itself, however large they are, and to start no job for that. */
  readonly avoidsJob?: boolean;
}

/**
 * Changes a table's rows. `insert`, `script` and `load` replace exactly the given partitions, and each of those exists
 * afterwards, even if it is empty.
 */
export interface TableWriter {
  /** For tables that `hasBranches`. The embedded engine lacks this, and checks their rows in a work table. */
  readonly branches?: BranchWriter;

  insert(insert: Insert, guard: WriteGuard): Promise<void>;
  script(script: Build, guard: WriteGuard): Promise<void>;
  load(load: Load, guard: WriteGuard): Promise<void>;
  /** Changes each partition wholly or not at all. Doing it again changes nothing more. Each exists afterwards. */
  applyChanges(changes: ChangesToApply, guard: WriteGuard): Promise<void>;
  dropPartitions(table: TableDefinition, partitions: readonly Partition[], guard: WriteGuard): Promise<void>;
  /** How many rows some partitions have. Only an engine that knows that without a job has this. */
  countRows?(table: TableDefinition, partitions: readonly Partition[]): Promise<number>;
  /** Computes the statistics of partitions that were just built, if the environment asks for any. */
  analyze?(
    table: TableDefinition,
    partitions: readonly Partition[],
    needs: SessionNeeds,
    signal: AbortSignal,
  ): Promise<void>;
}

/** A branch has a `TableName`, under which it is queried and written as its table is. No reader of the table sees it. */
export interface BranchWriter {
  /** The new branch has the rows that the table has now. */
  create(table: TableName, guard: WriteGuard): Promise<TableName>;
  /** Publishes a branch on which these partitions were written. Says false if the table has had a commit meanwhile. */
  fastForward(branch: TableDefinition, partitions: readonly Partition[], guard: WriteGuard): Promise<boolean>;
  /** The branches that builds have made. */
  list(table: TableName): Promise<BuildBranch[]>;
  drop(branch: TableName): Promise<void>;
  /** Takes the rows that some partitions have on the main branch as written, so that they show no `OutsideChange`. */
  accept(table: TableDefinition, partitions: readonly Partition[], guard: WriteGuard): Promise<void>;
}

export interface BuildBranch {
  readonly name: TableName;
  /** The fencing token of its build. */
  readonly token: string;
}

/** How a partition has come to lack what its last build wrote. Deleting its newest files whole looks like a rollback. */
export type OutsideChange = 'rolled back' | 'rows deleted';

export interface ComparisonOptions {
  readonly signal: AbortSignal;
  /** Tables that only this session sees. Only an engine that `isLocal` takes any. */
  readonly copies: readonly Load[];
  /** The tables that are compared, for a server that must refresh them first. */
  readonly tables?: readonly TableName[];
}

export interface ChangesToApply extends TableChanges, Pick<SessionNeeds, 'settings'> {
  /** An earlier build may have applied them, or may still be doing so. */
  readonly isRepeated?: boolean;
  /** A person has said that a load is to be appended, though the table may have it. */
  readonly isForced?: boolean;
}

/** A build's right to write. */
export interface WriteGuard {
  /** The fencing token, in digits. A later build of the same partition has a greater one. */
  readonly token: string;
  readonly signal: AbortSignal;
  /** Throws if the build has lost its lease. The engine calls it as late as it can before data moves. */
  confirm(): Promise<void>;
  /** Called for each INSERT that is sent. */
  countInsert(): void;
  /** An engine without `countRows` calls this after each write, with the rows that those partitions now have if it knows. */
  reportRows?(
    table: TableName,
    partitions: number,
    rows: number | undefined,
    byPartition?: ReadonlyMap<string, number>,
  ): void;
  /** Adds a warning to the run: about the named partition, or else about the whole build. */
  warn?(text: string, partition?: string): void;
  readonly sessions: SessionRegistry;
}

/** For an engine that cannot check a token: each build leaves its session here, so that the next build can close it. */
export interface SessionRegistry {
  /** The sessions of earlier builds of these partitions that may still be writing. */
  earlier(): Promise<string[]>;
  register(session: string): Promise<void>;
  /** Removes the session if it is known to write nothing more. Returns false if the build has lost its lease. */
  unregister(isQuiet: boolean): Promise<boolean>;
  /** Makes the partitions stale, even if another build has recorded them since. */
  invalidate(): Promise<void>;
}

/** For a table that no other build knows of, so that no session needs to be fenced off. */
export function noSessionRegistry(signal: AbortSignal): SessionRegistry {
  const nothing = async (): Promise<void> => signal.throwIfAborted();
  return { earlier: async () => [], register: nothing, unregister: async () => true, invalidate: nothing };
}

/** By partition name: a text that changes whenever the partition is written. */
export type PartitionFingerprints = Map<string, string | undefined>;

export interface FingerprintRequest {
  readonly table: TableName;
  readonly state: TableState;
  /** The partition columns that the source names. An engine may give its fingerprints by these alone. */
  readonly keyColumns?: readonly string[];
  /** A partition whose folder lacks this file gets no fingerprint. */
  readonly marker?: string;
  /** What the engine remembers about this table from one run to the next. */
  readonly memory: {
    all(): Promise<Map<string, unknown>>;
    setAll(notes: Iterable<readonly [string, unknown]>): Promise<void>;
  };
  /** Of the fingerprints as an earlier release took them, gives those that the ledger has recorded. */
  findRecorded?(earlier: () => Promise<PartitionFingerprints>): Promise<PartitionFingerprints>;
}

export interface SnapshotExpiry {
  /** How long a snapshot is kept after it was last the current one, unless the table says otherwise. It may be infinite. */
  readonly retentionMs: number;
  /** What has been current this long ago is kept in any case. */
  readonly neededMs: number;
  readonly isDryRun: boolean;
}

export interface RowFingerprintRequest extends Pick<SessionNeeds, 'settings'> {
  readonly table: TableDefinition;
  readonly partitions: readonly Partition[];
  /** The rows are hashed once for each of these lists of columns. The columns' order counts, and their names do not. */
  readonly columnSets: readonly (readonly Column[])[];
}

/** By partition name. The hashes do not depend on the order of the rows, and differ from engine to engine. */
export type RowFingerprints = Map<string, { readonly rows: number; readonly hashes: readonly string[] }>;

export interface ExplainNeeds extends SessionNeeds {
  /** The tables, as `database.table`, that count even where they are read through a Hive view. */
  readonly behindViews?: readonly string[];
  /** The tables whose partitions matter. An engine need not name those of others. */
  readonly partitionsOf?: readonly string[];
  /** Is shared by the calls of one check, so that an engine asks about each table only once. */
  readonly memory?: Map<string, unknown>;
}

/** The existing partitions that are read, by `database.table`. */
export type TableReads = Map<string, string[]>;

/** A source's rows, as one Parquet file of the declared columns for each partition. The engine may take the files. */
export interface Load {
  readonly table: TableDefinition;
  readonly partitions: readonly (Partition & { readonly file: string })[];
}

export interface PartitionListRequest {
  readonly name: TableName;
  /** Whether the caller expects partition columns. If not, no statement is spent on listing partitions. */
  readonly partitioned: boolean;
  /** The token of the build that is thought to have written a partition. A wrong one costs only time. */
  readonly tokenOf?: (partition: string) => string | undefined;
  /** Called for each partition whose data has a token other than the expected one. */
  readonly onOtherToken?: (partition: string, token: number) => void;
  /** Called for each partition of an Iceberg table that has one. It costs statements even without `partitioned`. */
  readonly onOutsideChange?: (partition: string, change: OutsideChange) => void;
  /** The caller has just seen the table, which saves asking whether it is there. */
  readonly exists?: boolean;
}

export interface ProofRequest {
  readonly name: TableName;
  /** Asks for `state` too, where that saves a later statement. */
  readonly withDefinition?: boolean;
}

export interface ProofAnswer {
  readonly properties: Properties;
  readonly state?: TableState;
}
