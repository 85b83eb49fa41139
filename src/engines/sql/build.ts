import type { Hashing, SqlView, TableDefinition } from '../../model/compiled.ts';
import type { EngineChoice } from '../../model/environment.ts';
import { makePartition, type Partition } from '../../model/graph/partitions.ts';
import { fillSlots } from '../../model/sql/placeholders.ts';
import { type RunStamp, slotValues } from '../../model/sql/slot-values.ts';
import { type Sql, sqlText } from '../../model/sql/sql.ts';
import type { InsertKind, Resource } from '../../model/step.ts';
import type { Partitioning, Udf } from '../../model/view.ts';

/** What a statement needs of the session that it runs in. */
export interface SessionNeeds extends EngineChoice {
  /** Each as key=value. */
  readonly settings: readonly string[];
  readonly functions: readonly Udf[];
  readonly resources?: readonly Resource[];
  /** The statement is a check that may ask whether an array, map or struct is NULL. */
  readonly checksComplexValues?: boolean;
}

const READ_ONLY = /^(select|with|show|describe|explain)\b/i;

/** Whether some statements may leave state behind in their session, which is then not used again. */
export function mayChangeSession(statements: readonly Sql[]): boolean {
  return statements.some((statement) => !READ_ONLY.test(sqlText(statement)));
}

/** A view's SQL for some of its partitions, with every placeholder filled. */
export interface Build extends SessionNeeds {
  readonly kind: InsertKind;
  readonly table: TableDefinition;
  readonly partitions: readonly Partition[];
  readonly statements: readonly Sql[];
  readonly hashing?: Hashing;
  /** Absent for a query that Skep wrote, since that cannot give a row which fits no partition. */
  readonly partitioning?: Partitioning;
  /** A script makes the rows. No other build makes the same ones, so a row of another period is lost. */
  readonly transforms?: true;
  /** The work table that gets the rows in place of `table`. */
  readonly stage?: TableDefinition;
}

/** `partitions` must be in order. There is only one unless the insert is dynamic. */
export function prepareBuild(
  { table, queryColumns, hashing, partitioning, engine, dialect, step: { sql } }: SqlView,
  partitions: readonly Partition[],
  run: RunStamp,
): Build {
  const values = slotValues(partitioning, partitions, run);
  return {
    kind: sql.insert,
    table: { ...table, columns: queryColumns },
    hashing,
    partitioning,
    partitions,
    statements: sql.statements.map((statement) => fillSlots(statement, values)),
    settings: sql.settings.map((setting) => sqlText(fillSlots(setting, values))),
    functions: sql.functions,
    resources: sql.resources,
    transforms: sql.transforms,
    ...(engine && { engine }),
    ...(dialect && { dialect }),
  };
}

/** One partition that stands for all of a view's, where the SQL is only inspected and not run. */
export function firstPartition(partitioning: Partitioning): Partition {
  const by = partitioning.by.map(({ values }) => values[0] ?? '');
  return makePartition(partitioning, partitioning.time?.start ?? 0, by);
}

/** The columns that a view's query must give, in the table's order. */
export function wantedOutputs(
  table: Pick<TableDefinition, 'columns' | 'keyColumns' | 'dynamicColumns'>,
  kind: InsertKind,
): string[] {
  return [
    ...table.columns.map((column) => column.name),
    ...(kind === 'dynamic' ? table.keyColumns : []),
    ...table.dynamicColumns,
  ];
}
