import type { Column } from '../hiveql/types.ts';
import type { TableDefinition } from './compiled.ts';
import { partitionType } from './graph/partition-types.ts';

/** The columns that a query sees: the partition columns come last. */
export function allColumns({ columns, keyColumns, dynamicColumns, partitionTypes }: TableDefinition): Column[] {
  const declared = columns.map(({ name }) => name);
  const partition = [...keyColumns, ...dynamicColumns].filter((name) => !declared.includes(name));
  return [...columns, ...partition.map((name) => ({ name, type: partitionType(partitionTypes, name) }))];
}

export function partitionColumns(table: Pick<TableDefinition, 'keyColumns' | 'dynamicColumns'>): string[] {
  return [...table.keyColumns, ...table.dynamicColumns];
}
