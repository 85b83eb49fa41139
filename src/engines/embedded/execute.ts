import { duckName } from '../../duckdb/sql.ts';
import { SqlFault } from '../../errors/errors.ts';
import { partitionName, partitionValues } from '../../hiveql/partition-names.ts';
import { tableLabel } from '../../hiveql/quoting.ts';
import { settingOf } from '../../hiveql/statements.ts';
import { nameOf } from '../../hiveql/syntax/mentions.ts';
import { parseStatement } from '../../hiveql/syntax/parse.ts';
import type { Query, Span, Statement } from '../../hiveql/syntax/tree.ts';
import { formatType } from '../../hiveql/types.ts';
import type { Result, Value } from '../result.ts';
import { insertRows } from './insert-rows.ts';
import { scanOf } from './scan.ts';
import type { Session } from './session.ts';
import { partitionColumns, type StoredTable } from './stored-table.ts';
import { readResult } from './translate/read.ts';
import { translateQuery } from './translate/translate.ts';

type Of<Kind extends Statement['kind']> = Statement & { readonly kind: Kind };

const NOTHING: Result = { columns: [], rows: [] };

/** Runs one HiveQL statement. Rows that it writes stay in the session until they are published. */
export async function execute(session: Session, text: string): Promise<Result> {
  const setting = settingOf(text);
  if (setting) session.settings.set(setting);
  return (setting ? undefined : await run(session, parseStatement(session.settings.substitute(text)))) ?? NOTHING;
}

async function run(session: Session, statement: Statement): Promise<Result | undefined> {
  const { warehouse } = session;
  switch (statement.kind) {
    case 'query':
      return session.reading(
        async (catalog) =>
          readResult(session.connection, await translateQuery(session.connection, statement.query, catalog)),
        statement.query,
      );
    case 'showDatabases':
      return strings(
        ['database_name'],
        warehouse.databases().map((name) => [name]),
      );
    case 'showTables':
      return strings(
        ['tab_name'],
        warehouse.tableNames(database(session, statement.database, statement)).map((name) => [name]),
      );
    case 'showPartitions':
      return strings(
        ['partition'],
        (await allPartitions(session, partitioned(session, statement))).map((name) => [name]),
      );
    case 'describe': {
      const table = session.table(statement.table);
      const rows = [...table.columns, ...partitionColumns(table)].map(({ name, type, comment }) => [
        name,
        formatType(type),
        comment ?? '',
      ]);
      return strings(['col_name', 'data_type', 'comment'], rows);
    }
    default:
      await change(session, statement);
      return undefined;
  }
}

async function change(session: Session, statement: Statement): Promise<unknown> {
  switch (statement.kind) {
    case 'insert':
      return insertRows(session, statement.inserts);
    case 'createTable':
      return createTable(session, statement);
    case 'dropTable': {
      const table = statement.ifExists ? session.find(statement.table) : session.table(statement.table);
      if (table) session.changes.discard(table);
      return table && (session.temporary.table(table.name) ? session.temporary : session.warehouse).drop(table.name);
    }
    case 'createDatabase':
      if (!statement.ifNotExists && session.warehouse.databases().includes(statement.name)) {
        throw fault(statement, `the database ${statement.name} exists already`);
      }
      return session.warehouse.createDatabase(statement.name);
    case 'addPartitions':
    case 'dropPartitions':
      return alterPartitions(session, statement);
    case 'createMacro':
      return session.macros.set(statement.name, statement.macro);
    case 'dropMacro':
      return session.macros.delete(statement.name);
    default:
      // There are no statistics to gather, but Hive wants the table to exist.
      return 'table' in statement && session.table(statement.table);
  }
}

async function createTable(session: Session, statement: Of<'createTable'>): Promise<void> {
  const { table: ref, query } = statement;
  const name = nameOf(ref);
  const home = statement.temporary ? session.temporary : session.warehouse;
  database(session, ref.database, ref);
  if (home.table(name)) {
    if (statement.ifNotExists) return;
    throw fault(ref, `the table ${tableLabel(name)} exists already`);
  }
  const columns = query ? await columnsOf(session, query) : statement.columns;
  await home.define({ name, columns, folderColumns: statement.partitionColumns, innerColumns: [], properties: {} });
  if (!query) return;
  try {
    await insertRows(session, [{ ...statement, overwrite: true, partition: [], columns: undefined, query }]);
  } catch (error) {
    await home.drop(name);
    throw error;
  }
}

async function columnsOf(session: Session, query: Query): Promise<StoredTable['columns']> {
  const { columns } = await session.reading((catalog) => translateQuery(session.connection, query, catalog), query);
  const unfit = columns.find(
    ({ name, type }, at) =>
      /\b(void|interval_)/.test(formatType(type, () => '')) || columns.findIndex((each) => each.name === name) < at,
  );
  if (unfit) throw fault(query, `a table cannot have this column ${unfit.name}: give it a name of its own and a type`);
  return columns;
}

async function alterPartitions(session: Session, statement: Of<'addPartitions' | 'dropPartitions'>): Promise<void> {
  const table = partitioned(session, statement);
  const names = table.folderColumns.map((column) => column.name);
  for (const spec of statement.partitions) {
    const values = names.map((name) => spec.find((part) => part.name === name)?.value);
    const isWhole = table.innerColumns.length === 0 && values.every((value) => value !== undefined);
    if (spec.some((part) => !names.includes(part.name)) || (statement.kind === 'addPartitions' && !isWhole)) {
      throw fault(
        statement.table,
        `here the embedded engine takes a value for each of ${names.join(', ')}, and no other`,
      );
    }
    const matching = session.changes
      .partitions(table)
      .filter((name) => partitionValues(name).every((value, at) => (values[at] ?? value) === value));
    if (statement.kind === 'dropPartitions')
      for (const partition of matching) await session.changes.drop(table, partition);
    else if (matching.length === 0) session.changes.stage(table, partitionName(names, values as string[]), null);
    else if (!statement.lenient) throw fault(statement.table, `the partition ${matching[0]} exists already`);
  }
}

async function allPartitions(session: Session, table: StoredTable): Promise<string[]> {
  if (table.innerColumns.length === 0) return session.changes.partitions(table);
  const names = partitionColumns(table).map((column) => column.name);
  return session.reading(async () => {
    const scan = scanOf(table, session.changes.files(table));
    const rows = (
      await session.connection.runAndReadAll(`SELECT DISTINCT ${names.map(duckName)} FROM ${scan}`)
    ).getRows();
    return rows.map((values) => partitionName(names, values.map(String))).sort();
  });
}

function partitioned(session: Session, { table: ref }: { readonly table: Of<'describe'>['table'] }): StoredTable {
  const table = session.table(ref);
  if (partitionColumns(table).length === 0) throw fault(ref, `${tableLabel(table.name)} is not a partitioned table`);
  return table;
}

function database(session: Session, name: string | undefined, at: Span): string {
  if (name !== undefined && !session.warehouse.databases().includes(name))
    throw fault(at, `there is no database ${name}`);
  return name ?? 'default';
}

function strings(names: readonly string[], rows: readonly Value[][]): Result {
  return { columns: names.map((name) => ({ name, kind: 'string' })), rows };
}

function fault({ start, end }: Span, cause: string): SqlFault {
  return new SqlFault(cause, start, end - start);
}
