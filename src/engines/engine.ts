import type { Build, SessionNeeds } from '../compile/build.ts';
import type { Insert } from '../compile/insert.ts';
import type { TableDefinition } from '../compile/model.ts';
import type { Sql } from '../compile/sql.ts';
import type { Alteration, TableState } from '../compile/table-change.ts';
import type { Partition } from '../graph/partitions.ts';
import type { TableName } from '../hiveql/quoting.ts';
import type { Udf } from '../project/model.ts';
import type { Result } from './result.ts';

/** Where views are built. A fault is always thrown: no method answers "nothing there" because it could not look. */
export interface Engine {
  /** Tells this warehouse from others, and holds no secret. */
  readonly address: string;

  /**
   * For each table, the names of its partitions: `['']` if it has no partition columns, undefined if it is not there.
   * `partitioned` says what the caller expects, which saves asking about a table that has none.
   */
  inventory(
    tables: readonly { readonly name: TableName; readonly partitioned: boolean }[],
  ): Promise<(string[] | undefined)[]>;
  describe(table: TableName): Promise<TableState | undefined>;

  createTable(table: TableDefinition): Promise<void>;
  alterTable(table: TableDefinition, alteration: Alteration): Promise<void>;
  dropTable(table: TableName): Promise<void>;
  /** Does nothing if the function is registered with these very jars. */
  registerFunction(udf: Udf): Promise<void>;

  /** Runs statements in one session, and gives the rows of the last. */
  query(statements: readonly Sql[], needs: SessionNeeds, signal?: AbortSignal): Promise<Result>;

  // Each of these leaves exactly the given partitions replaced, and every one of them there, even if empty.
  insert(insert: Insert, permit: Permit): Promise<void>;
  script(script: Build, permit: Permit): Promise<void>;
  load(load: Load, permit: Permit): Promise<void>;

  close(): Promise<void>;
}

/** A build's right to write. */
export interface Permit {
  /** Digits. A later build of the same partition has a greater one. */
  readonly token: string;
  readonly signal: AbortSignal;
  /** Throws if the right is gone. Called as late as the engine can before data moves. */
  confirm(): Promise<void>;
  /** Called for each INSERT that is sent. */
  countInsert(): void;
}

/** A source's rows, as one Parquet file of the declared columns for each partition. The engine may take the files. */
export interface Load {
  readonly table: TableDefinition;
  readonly partitions: readonly (Partition & { readonly file: string })[];
}
