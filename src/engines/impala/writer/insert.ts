// Words a planned INSERT for Impala.
import { quoteTable, quoteText } from '../../../hiveql/quoting.ts';
import { allColumns, partitionColumns } from '../../../model/all-columns.ts';
import type { TableDefinition } from '../../../model/compiled.ts';
import { keyColumns } from '../../../model/graph/partitions.ts';
import type { Sql } from '../../../model/sql/sql.ts';
import { type Insert, overwrite } from '../../sql/insert.ts';
import { castSql, partitionClause } from '../partition-sql.ts';

/** The end of the call in `partitionTextSql`, with a group as Java and as RE2 names it. */
const GROUP = { hive: "'^0+([0-9])', '$1')", impala: "'^0+([0-9])', '\\\\1')" };

export function overwriteSql(table: TableDefinition, values: readonly string[]): string {
  return `INSERT OVERWRITE TABLE ${quoteTable(table.name)}${partitionClause(table, values)}`;
}

/**
 * Impala refuses a value that its column might not hold. The outputs of a user's query are left to that rule, because a
 * cast would cut or wrap them without a word. Partition values are texts by now, and the rows of Skep's own queries come
 * from columns of the same types, so those are cast.
 */
export function insertSql(insert: Insert): Sql {
  const { table, partitioning, rows, stage, counting } = insert;
  const fixed = stage || insert.kind === 'dynamic' ? [] : (insert.partitions[0]?.values ?? []);
  const into = overwriteSql(table, fixed);
  // Such a query may have outputs without names, and is then not wrapped.
  if (partitioning && !stage && !counting) return inOwnText(insert.statement, overwrite(table, fixed), into);

  const columns = allColumns(table);
  const given = partitioning
    ? keyColumns(partitioning).length + partitioning.dynamic.length
    : partitionColumns(table).length;
  const firstKey = columns.length - given;
  const list = columns.flatMap(({ name, type }, at) => {
    const value = rows.values[at] as string;
    if (at < firstKey) return partitioning ? value : castSql(value, type);
    if (at < firstKey + fixed.length) return [];
    // Both NULL and the empty text stand for the default partition.
    const isDynamic = (partitioning?.dynamic ?? table.dynamicColumns).includes(name);
    const text = isDynamic ? `nullif(${value}, '')` : ownKeySql(insert, value, at - firstKey);
    return type.kind === 'string' ? text : castSql(text, type);
  });
  return withGroupsOfRe2(rows.select(list.join(', '), counting?.where ?? '', into));
}

/**
 * If a query's partition columns are constants, Impala overwrites that partition even though the filter has left no row.
 * So a constant that names another build's partition is replaced by one of this build's.
 */
function ownKeySql({ partitioning, stage, partitions, rows }: Insert, value: string, key: number): string {
  if (!partitioning || stage) return value;
  return `CASE WHEN ${rows.conditions[0]} THEN ${value} ELSE ${quoteText(partitions[0]?.values[key] ?? '')} END`;
}

export function withGroupsOfRe2(statement: Sql): Sql {
  return inOwnText(statement, GROUP.hive, GROUP.impala);
}

/** What the user wrote stays as it is. */
function inOwnText(statement: Sql, from: string, to: string): Sql {
  return statement.map((piece) => (piece.origin ? piece : { text: piece.text.replaceAll(from, () => to) }));
}
