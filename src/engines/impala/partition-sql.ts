// How Impala's statements name partitions. It converts no text to a partition column's type, and has NULL where Hive
// has a reserved name.

import { DEFAULT_PARTITION } from '../../hiveql/partition-names.ts';
import { quoteName } from '../../hiveql/quoting.ts';
import { formatType, type HiveType } from '../../hiveql/types.ts';
import { partitionColumns } from '../../model/all-columns.ts';
import type { TableDefinition } from '../../model/compiled.ts';
import { partitionType } from '../../model/graph/partition-types.ts';
import { partitionLiteral } from '../sql/partition-values.ts';

export type PartitionedTable = Pick<TableDefinition, 'keyColumns' | 'dynamicColumns' | 'partitionTypes'>;

/** The PARTITION clause, after a space. Columns without a value are dynamic. */
export function partitionClause(table: PartitionedTable, values: readonly string[]): string {
  const parts = partitionColumns(table).map((column, at) => {
    const value = values[at];
    return quoteName(column) + (value === undefined ? '' : `=${literal(table, column, value)}`);
  });
  return parts.length > 0 ? ` PARTITION (${parts.join(', ')})` : '';
}

export function castSql(value: string, type: HiveType): string {
  return `CAST(${value} AS ${formatType(type).toUpperCase()})`;
}

function literal({ partitionTypes }: PartitionedTable, column: string, value: string): string {
  if (value === DEFAULT_PARTITION) return 'NULL';
  const type = partitionType(partitionTypes, column);
  return 'length' in type ? castSql(partitionLiteral(type, value), type) : partitionLiteral(type, value);
}
