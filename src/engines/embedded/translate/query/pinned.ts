import type { Expression } from '../../../../hiveql/syntax/tree.ts';
import { conjuncts, operandsOf } from '../../../../hiveql/syntax/walk.ts';
import { isAggregate } from './call.ts';
import type { Visible } from './context.ts';
import { findColumn, fingerprint } from './names.ts';

// Hive writes the constant in place of a column that has one value in all rows, even where a ROLLUP makes it NULL.

export function isPinned(expression: Expression, columns: readonly Visible[]): boolean {
  const column = findColumn(expression, columns);
  if (column) return column.isPinned ?? false;
  if (expression.kind === 'name' || expression.kind === 'star' || 'query' in expression) return false;
  const varies =
    expression.kind === 'call' && (expression.over || isAggregate(expression) || /^(rand|uuid)$/.test(expression.name));
  return !varies && operandsOf(expression).every((operand) => isPinned(operand, columns));
}

/** The columns of the rows that meet a condition. */
export function pinnedBy(condition: Expression | undefined, columns: readonly Visible[]): readonly Visible[] {
  const tests = (condition ? conjuncts(condition) : []).filter((test) => test.kind === 'call');
  const printOf = (args: readonly Expression[]): string => args.map((arg) => fingerprint(arg, columns)).join();
  const equal = tests.flatMap(({ name, args }) => {
    if (name === 'between') return printOf(args.slice(1, 2)) === printOf(args.slice(2)) ? [args.slice(0, 2)] : [];
    if (name === '>=')
      return tests.some((other) => other.name === '<=' && printOf(other.args) === printOf(args)) ? [args] : [];
    return ['=', '==', '<=>', 'in'].includes(name) && args.length === 2 ? [args] : [];
  });
  const pinned = equal
    .filter((sides) => sides.some((side) => isPinned(side, columns)))
    .flatMap((sides) => sides.map((side) => findColumn(side, columns)));
  return columns.map((column) => (pinned.includes(column) ? { ...column, isPinned: true } : column));
}
