import { Fault } from '../errors/errors.ts';
import { type Partition, WHOLE } from '../graph/partitions.ts';
import { quoteName, quoteTable, quoteText } from '../hiveql/quoting.ts';
import { selectList } from '../hiveql/select-list.ts';
import { endOfWith } from '../hiveql/statements.ts';
import { codeTokens, is } from '../hiveql/tokens.ts';
import { formatType } from '../hiveql/types.ts';
import { type Build, wantedOutputs } from './build.ts';
import { matchOutputs, repeatedName } from './outputs.ts';
import { positionIn, type Sql, sliceSql, sql, textOf } from './sql.ts';

/** The INSERT around a view's query, and the queries that tell an engine what it did. */
export interface Insert extends Omit<Build, 'statements'> {
  readonly statement: Sql;
  /** A query that reads what the statement reads. */
  readonly query: Sql;
  /** Lists the values of all partition columns that the statement writes. Absent when that is known beforehand. */
  readonly written?: Sql;
  /** Finds a row whose period is spelled so that no partition would ever take it. */
  readonly misspelled?: Sql;
}

interface Query {
  /** Older servers take WITH only at the very start of a statement. */
  readonly head: Sql;
  readonly body: Sql;
}

/** The names of the query's outputs, if its tokens tell enough. If not, `outputsQuery` asks the engine. */
export function evidentOutputs(build: Build): string[] | undefined {
  const outputs = selectList(textOf(build.statements[0] ?? []));
  // With a name twice, the match is by position whatever the others are, and Hive would refuse `outputsQuery`.
  const isEvident = outputs && (outputs.every(({ name }) => name !== undefined) || repeatedName(outputs));
  return isEvident ? outputs.map(({ name }, at) => name ?? `_c${at}`) : undefined;
}

/** For showing a statement without an engine. */
export function likelyOutputs(build: Build): string[] {
  const outputs = selectList(textOf(build.statements[0] ?? []));
  const wanted = wantedOutputs(build.table, build.kind);
  if (!outputs) return wanted;
  const withCasts = outputs.map(({ name, castOf }, at) => name ?? castOf ?? `_c${at}`);
  return 'order' in matchOutputs(withCasts, wanted) ? withCasts : outputs.map(({ name }, at) => name ?? `_c${at}`);
}

export function outputsQuery(build: Build): Sql {
  const query = queryOf(build);
  return sql`${query.head}SELECT * ${fromClause(query)} LIMIT 0`;
}

export function insertOf(build: Build, outputs: readonly string[]): Insert {
  const { table, partitions } = build;
  const query = queryOf(build);
  const match = matchOutputs(outputs, wantedOutputs(table, build.kind));
  if (!('order' in match)) throw new Fault(match.cause, { at: positionIn(query.body, 0), remedy: match.remedy });
  const selected = match.order.map((at, to) =>
    hashed(quoteName(outputs[at] as string), table.columns[to]?.name, build),
  );
  const given = selected.slice(table.columns.length).map((name) => `CAST(${name} AS STRING)`);
  const { statements: _, ...common } = build;

  const keys = build.kind === 'dynamic' ? given.slice(0, table.keyColumns.length) : [];
  const values = build.kind === 'dynamic' ? [] : (partitions[0]?.values ?? []);
  // Whatever the query returns, only the partitions of this build are touched.
  const lists = partitions.map((partition) => partition.values);
  const where = keys.length > 0 ? `\nWHERE ${among(keys, lists)}` : '';
  const misspelled = keys.length > 0 ? misspelledQuery(query, keys, partitions[0]) : undefined;

  if (build.stage) {
    const all = [...selected.slice(0, table.columns.length), ...values.map(quoteText), ...given];
    return {
      ...common,
      statement: sql`${query.head}${overwrite(build.stage, [])}\nSELECT ${all.join(', ')}\n${fromClause(query)}${where}`,
      query: build.statements[0] ?? [],
      misspelled,
    };
  }
  if (build.kind !== 'dynamic') {
    const isPlain =
      !build.hashing && match.order.every((from, to) => from === to) && is(codeTokens(textOf(query.body))[0], 'select');
    const select = isPlain ? query.body : sql`SELECT ${selected.join(', ')}\n${fromClause(query)}`;
    return {
      ...common,
      statement: sql`${query.head}${overwrite(table, values)}\n${select}`,
      query: build.statements[0] ?? [],
      written: given.length > 0 ? distinct(query, [...values.map(quoteText), ...given], '') : undefined,
    };
  }
  return {
    ...common,
    statement: sql`${query.head}${overwrite(table, [])}\nSELECT ${selected.join(', ')}\n${fromClause(query)}${where}`,
    query: sql`${query.head}SELECT *\n${fromClause(query)}${where}`,
    written: distinct(query, given, where),
    misspelled,
  };
}

/** A staged insert as an engine takes it: one that replaces all of the work table. */
export function forEngine(insert: Insert): Insert {
  if (!insert.stage) return insert;
  return { ...insert, table: insert.stage, partitions: [WHOLE], misspelled: undefined };
}

/** The SHA-256 of the salt and the value's text, as a source's sensitive column has it too. */
function hashed(value: string, column: string | undefined, { hashing }: Build): string {
  const type = hashing?.columns.find(({ name }) => name === column)?.type;
  if (!hashing || !type) return value;
  const typed = type.kind === 'string' ? value : `CAST(${value} AS ${formatType(type)})`;
  return `sha2(concat(${quoteText(hashing.salt)}, CAST(${typed} AS STRING)), 256)`;
}

/** Partition columns without a value are dynamic. */
export function overwrite(table: Build['table'], values: readonly string[]): string {
  const spec = partitionSpec([...table.keyColumns, ...table.dynamicColumns], values);
  return `INSERT OVERWRITE TABLE ${quoteTable(table.name)}${spec && ` ${spec}`}`;
}

export function partitionSpec(columns: readonly string[], values: readonly string[]): string {
  const parts = columns.map(
    (column, at) => quoteName(column) + (values[at] === undefined ? '' : `=${quoteText(values[at])}`),
  );
  return parts.length > 0 ? `PARTITION (${parts.join(', ')})` : '';
}

/** A condition that some string expressions have one of some lists of values. */
export function among(expressions: readonly string[], lists: readonly (readonly string[])[]): string {
  const separator = lists.some((values) => values.some((value) => value.includes('/'))) ? '\u0001' : '/';
  const key = expressions.length === 1 ? expressions[0] : `concat(${expressions.join(`, ${quoteText(separator)}, `)})`;
  const items = lists.map(
    (values, at) => (at > 0 && at % 7 === 0 ? '\n  ' : at > 0 ? ' ' : '') + quoteText(values.join(separator)),
  );
  return `${key} IN (${items.join(',')})`;
}

/** The error for a row that `Insert.misspelled` found. */
export function misspelledFault(insert: Insert, row: readonly unknown[]): Fault {
  const spell = (values: readonly unknown[]): string =>
    row.map((_, at) => `${insert.table.keyColumns[at]}='${values[at]}'`).join(', ');
  return new Fault(`the query gives a row with ${spell(row)}, which is not how this view's periods are spelled`, {
    at: positionIn(insert.statement, 0),
    remedy: `Format it like ${spell(insert.partitions[0]?.values ?? [])}, or filter such rows out.`,
  });
}

function queryOf(build: Build): Query {
  const whole = build.statements[0] ?? [];
  const text = textOf(whole);
  const end = endOfWith(text);
  return {
    head: end > 0 ? sql`${sliceSql(whole, 0, end)}\n` : [],
    body: sliceSql(whole, end + text.slice(end).search(/\S/)),
  };
}

function fromClause(query: Query): Sql {
  return sql`FROM (\n${query.body}\n) skep_rows`;
}

function distinct(query: Query, expressions: readonly string[], where: string): Sql {
  const named = expressions.map((expression, at) => `${expression} AS p${at}`);
  return sql`${query.head}SELECT DISTINCT ${named.join(', ')}\n${fromClause(query)}${where}`;
}

function misspelledQuery(query: Query, keys: readonly string[], example: Partition | undefined): Sql | undefined {
  if (!example?.period) return undefined;
  const columns =
    example.values.findIndex((_, at) => example.values.slice(0, at + 1).join('-').length === example.period?.length) +
    1;
  const periodKeys = keys.slice(0, columns);
  const wrong = periodKeys.map((key, at) => `${key} NOT RLIKE '^${example.values[at]?.replace(/\d/g, '[0-9]')}$'`);
  const named = periodKeys.map((key, at) => `${key} AS p${at}`);
  return sql`${query.head}SELECT ${named.join(', ')}\n${fromClause(query)}\nWHERE ${wrong.join(' OR ')} LIMIT 1`;
}
