import { type TableName, tableLabel } from '../../hiveql/quoting.ts';
import type { Expression, Query, Source } from '../../hiveql/syntax/tree.ts';
import { conjuncts } from '../../hiveql/syntax/walk.ts';
import { type Mention, mentionsIn } from './mentions.ts';
import type { StoredTable } from './stored-table.ts';

/** Whether a partition, given by its folder, may have a row that a query keeps. */
export type PartitionFilter = (folder: string) => boolean;

type Test = (value: string) => boolean;

/** It needs no escape in a folder's name, and JavaScript, DuckDB and Hive all sort it alike. */
const PLAIN = /^[\w.-]+$/;

const COMPARISONS = new Map<string, (left: string, rest: readonly [string, ...string[]]) => boolean>([
  ['=', (left, [right]) => left === right],
  ['<', (left, [right]) => left < right],
  ['<=', (left, [right]) => left <= right],
  ['>', (left, [right]) => left > right],
  ['>=', (left, [right]) => left >= right],
  ['between', (left, [low, high = '']) => low <= left && left <= high],
  ['in', (left, list) => list.includes(left)],
]);

/**
 * DuckDB skips partitions by itself, but only once each has been listed and named to it, which costs more than a day's
 * build. This rules out those that WHERE plainly does: by comparing a partition column with strings.
 */
export function partitionFilter(query: Query, table: StoredTable): PartitionFilter | undefined {
  if (table.folderColumns.length === 0) return undefined;
  const filters = mentionsIn(query)
    .filter(({ source }) => isNamed(source.table, table.name))
    .map((mention) => testsOf(mention, table));
  if (filters.length === 0 || filters.some((columns) => columns.flat().length === 0)) return undefined;
  return (folder) => {
    const values = folder.split('/').map((part) => part.slice(part.indexOf('=') + 1));
    return filters.some((columns) =>
      values.every((value, at) => !PLAIN.test(value) || columns[at]?.every((test) => test(value))),
    );
  };
}

function isNamed({ database = 'default', name }: { database?: string; name: string }, table: TableName): boolean {
  return tableLabel({ database, name }) === tableLabel(table);
}

/** For each folder column. No comparison holds for NULL, so they also count on the outer side of a join. */
function testsOf({ source, select }: Mention, table: StoredTable): Test[][] {
  const terms = select?.where && isInScope(source, select.from) ? conjuncts(select.where) : [];
  const alias = source.alias ?? source.table.name;
  return table.folderColumns.map(({ name, type }) => {
    const isColumn = (operand: Expression): boolean =>
      (operand.kind === 'name' && operand.name === name) ||
      (operand.kind === 'field' && operand.name === name && operand.of.kind === 'name' && operand.of.name === alias);
    return type.kind === 'string' ? terms.flatMap((term) => testOf(term, isColumn) ?? []) : [];
  });
}

/** Whether WHERE means this table's column by its name. */
function isInScope(table: Source, from: Source | undefined): boolean {
  if (from?.kind === 'lateral') return isInScope(table, from.source);
  if (from?.kind !== 'join') return from === table;
  return !from.using && (isInScope(table, from.left) || (from.type !== 'semi' && isInScope(table, from.right)));
}

function testOf(term: Expression, isColumn: (operand: Expression) => boolean): Test | undefined {
  if (term.kind !== 'call' || term.database !== undefined) return undefined;
  const compare = COMPARISONS.get(term.name);
  const [column, ...others] = term.args;
  const [first, ...rest] = others.flatMap((operand) =>
    operand.kind === 'literal' && operand.type.kind === 'string' && PLAIN.test(operand.value ?? '')
      ? (operand.value as string)
      : [],
  );
  if (!compare || !column || !isColumn(column) || first === undefined || rest.length + 1 < others.length)
    return undefined;
  const operands = [first, ...rest] as const;
  return (value) => compare(value, operands);
}
