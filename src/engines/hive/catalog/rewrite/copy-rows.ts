// Copies all rows of one table into another with wider types, and proves that they arrived.

import { OperationError } from '../../../../base/errors/errors.ts';
import { formatNumber } from '../../../../base/errors/wording.ts';
import { DEFAULT_PARTITION, partitionName, partitionValues } from '../../../../hiveql/partition-names.ts';
import { quoteName, quoteTable, quoteText, type TableName } from '../../../../hiveql/quoting.ts';
import { type Column, formatType, innerTypes, integerBits } from '../../../../hiveql/types.ts';
import { partitionColumns } from '../../../../model/all-columns.ts';
import type { TableDefinition } from '../../../../model/compiled.ts';
import { partitionType } from '../../../../model/graph/partition-types.ts';
import { type ColumnRename, formerColumn } from '../../../../model/renames.ts';
import type { TableState } from '../../../../model/table-change.ts';
import { inRequests } from '../../../refusals.ts';
import type { Build } from '../../../sql/build.ts';
import { overwrite } from '../../../sql/insert.ts';
import { inListSql, partitionTextSql } from '../../../sql/partition-values.ts';
import type { Session } from '../../../thrift/session.ts';

/** Each partition of a statement costs its tasks an open file. */
const PARTITIONS_PER_STATEMENT = 366;

export interface Copy {
  /** Its `columns` have the names that they have in `to`. `renamed` says which of them it calls otherwise. */
  readonly from: {
    readonly name: TableName;
    readonly columns: TableState['columns'];
    readonly renamed?: readonly ColumnRename[];
  };
  /** A column that `from` lacks is NULL. A complex one must have the same type in both. */
  readonly to: TableDefinition;
  /** As the metastore names them: `['']` for a table without partition columns. */
  readonly partitions: readonly string[];
}

/** The expressions of a copy, in which servers differ. */
export interface CopySql {
  /** A column's value in the table that is copied, with its new type. */
  value(from: Copy['from'], column: Column): string;
  /** A number that equal values share. */
  hash(value: string, type: Column['type']): string;
  /** A partition column's value as the partition's name has it. */
  partitionText(column: string, type: Column['type']): string;
}

const HIVE_COPY: CopySql = {
  value: valueSql,
  hash: (value) => `hash(${value})`,
  // Only a string shows the default partition's name.
  partitionText: (column, type) => (type.kind === 'string' ? column : namedPartitionSql(column, type)),
};

/** Writes one script for each batch. A partition without rows is among its partitions, and so is created too. */
export async function copyRows(
  copy: Copy,
  write: (script: Build) => Promise<void>,
  dialect: CopySql = HIVE_COPY,
): Promise<void> {
  const { from, to } = copy;
  // The metastore's names have a value for every partition column, so none is left for a query to fill.
  const table = { ...to, keyColumns: partitionColumns(to), dynamicColumns: [] };
  const values = [...to.columns.map((column) => dialect.value(from, column)), ...table.keyColumns.map(quoteName)];
  await inRequests(copy.partitions, PARTITIONS_PER_STATEMENT, (names) => {
    const select = `SELECT ${values.join(', ')}\nFROM ${quoteTable(from.name)}${whereSql(to, names, dialect)}`;
    const partitions = names.map((name) => ({ name, values: partitionValues(name) }));
    const statements = [[{ text: `${overwrite(table, [])}\n${select}` }]];
    return write({ kind: 'script', table, partitions, statements, settings: [], functions: [] });
  });
}

/**
 * Throws unless each partition has as many rows in both tables, and each column as many values with the same sum of
 * hashes. A count alone would pass a format that changes values, as Avro cuts a timestamp to milliseconds.
 */
export async function assertCopied(
  session: Session,
  copy: Copy,
  signal: AbortSignal,
  dialect: CopySql = HIVE_COPY,
): Promise<void> {
  const { from, to } = copy;
  const keys = partitionTexts(to, dialect);
  const kept = to.columns.filter(({ name }) => from.columns.some((old) => old.name === name));
  // An integer has one hash in every width, and is compared as it was, in case Avro held more than was declared.
  const before = kept.map((column) =>
    integerBits(column.type.kind) > 0 && column.type.kind !== 'bigint' && storedType(from, column) === 'int'
      ? storedName(from, column)
      : dialect.value(from, column),
  );
  const after = kept.map(({ name }) => quoteName(name));
  await inRequests(copy.partitions, PARTITIONS_PER_STATEMENT, async (names) => {
    const figuresSql = (side: number, table: TableName, values: readonly string[]): string => {
      const figures = [
        side,
        ...keys,
        'count(*)',
        ...kept.flatMap(({ type }, at) => [`count(${values[at]})`, `sum(${dialect.hash(values[at] as string, type)})`]),
      ];
      const groups = keys.length > 0 ? `\nGROUP BY ${keys.join(', ')}` : '';
      const list = figures.map((figure, at) => `${figure} AS f${at}`).join(', ');
      return `SELECT ${list}\nFROM ${quoteTable(table)}${whereSql(to, names, dialect)}${groups}`;
    };
    const query = `${figuresSql(0, from.name, before)}\nUNION ALL\n${figuresSql(1, to.name, after)}`;
    const sides = [new Map<string, string[]>(), new Map<string, string[]>()];
    for (const [side, ...row] of (await session.run(query, signal)).rows) {
      const name = partitionName(partitionColumns(to), row.slice(0, keys.length).map(String));
      sides[Number(side)]?.set(name, row.slice(keys.length).map(String));
    }
    for (const name of names) assertSameFigures(name, kept, sides[0]?.get(name), sides[1]?.get(name));
  });
}

function assertSameFigures(
  partition: string,
  columns: readonly Column[],
  [rows = '0', ...before]: readonly string[] = [],
  [copied = '0', ...after]: readonly string[] = [],
): void {
  const column = columns[Math.floor(before.findIndex((figure, at) => figure !== after[at]) / 2)];
  if (rows === copied && !column) return;
  const what =
    rows === copied
      ? `other values in the column ${column?.name}`
      : `${formatNumber(Number(copied))} rows in place of ${formatNumber(Number(rows))}`;
  throw new OperationError(`its copy has ${what}${partition && ` (${partition})`}`, {
    remedy:
      'Choose a format that can hold these values: text cannot hold its own separators, nor Avro parts of a millisecond. If another program was writing the table, run again.',
  });
}

export function storedName(from: Copy['from'], { name }: Column): string {
  return quoteName(formerColumn(from.renamed, name));
}

export function storedType(from: Copy['from'], { name }: Column): string | undefined {
  return from.columns.find((old) => old.name === name)?.type;
}

function valueSql(from: Copy['from'], column: Column): string {
  const [name, stored, type] = [storedName(from, column), storedType(from, column), formatType(column.type)];
  if (innerTypes(column.type).length > 0) return stored ? name : `IF(false, ${sampleSql(column.type)}, NULL)`;
  return stored === type ? name : `CAST(${stored ? name : 'NULL'} AS ${type})`;
}

/** An expression of a type. Hive cannot cast NULL to a complex type, and some versions do not insert a bare one. */
function sampleSql(type: Column['type']): string {
  const inner = innerTypes(type).map(sampleSql);
  if (type.kind === 'struct')
    return `named_struct(${type.fields.map(({ name }, at) => `${quoteText(name)}, ${inner[at]}`).join(', ')})`;
  if (type.kind === 'uniontype') return `create_union(0, ${inner.join(', ')})`;
  return inner.length > 0 ? `${type.kind}(${inner.join(', ')})` : `CAST(NULL AS ${formatType(type)})`;
}

function whereSql(table: TableDefinition, names: readonly string[], dialect: CopySql): string {
  const texts = partitionTexts(table, dialect);
  return texts.length > 0 ? `\nWHERE ${inListSql(texts, names.map(partitionValues))}` : '';
}

function partitionTexts(table: TableDefinition, { partitionText }: CopySql): string[] {
  return partitionColumns(table).map((name) =>
    partitionText(quoteName(name), partitionType(table.partitionTypes, name)),
  );
}

/** The text of a partition column that is NULL in the default partition. */
export function namedPartitionSql(column: string, type: Column['type']): string {
  return `coalesce(${partitionTextSql(column, type, false)}, ${quoteText(DEFAULT_PARTITION)})`;
}
