import { Refusal } from '../../../../hiveql/syntax/refusal.ts';
import type { Expression } from '../../../../hiveql/syntax/tree.ts';
import { operandsOf } from '../../../../hiveql/syntax/walk.ts';
import type { Visible } from './context.ts';
import { findColumn } from './names.ts';

const SORTS = ['sort_array', 'sort_array_by'];
const BLIND_TO_ORDER = [...SORTS, 'size', 'array_contains', 'array_min', 'array_max', 'isnull', 'isnotnull'];

/** Hive sorts a column's array in place, so what the rest of a SELECT sees of it depends on Hive's plan. */
export function refuseSortInPlace(items: readonly Expression[], columns: readonly Visible[]): void {
  const sorted = new Set<Visible>();
  const reads: [Visible, Expression][] = [];
  const visit = (expression: Expression, reader: string): void => {
    const column = findColumn(expression, columns);
    if (!column) {
      for (const operand of operandsOf(expression)) visit(operand, expression.kind === 'call' ? expression.name : '');
    } else if (SORTS.includes(reader)) sorted.add(column);
    else if (!BLIND_TO_ORDER.includes(reader)) reads.push([column, expression]);
  };
  for (const item of items) visit(item, '');
  const [column, at] = reads.find(([read]) => sorted.has(read)) ?? [];
  if (column && at) throw new Refusal(`reading ${column.name} in a SELECT that also passes it to sort_array`, at);
}
