import type { DuckDBConnection, DuckDBType } from '@duckdb/node-api';
import { duckName, duckType } from '../../duckdb/sql.ts';
import { Fault, messageOf } from '../../errors/errors.ts';
import type { Column } from '../../hiveql/types.ts';
import type { SourceFile } from './file.ts';
import { Misfit, type Slot } from './misfit.ts';
import { matchColumns } from './names.ts';
import { type Casting, castStored } from './parquet-casts.ts';
import { type Reading, readerCall } from './reading.ts';
import type { Rejects } from './rejects.ts';

interface Stored {
  readonly name: string;
  readonly type: DuckDBType;
}

export async function parquetReading(
  connection: DuckDBConnection,
  file: SourceFile,
  columns: readonly Column[],
): Promise<Reading> {
  const stored = await storedColumns(connection, file);
  const select = selectOf(stored, columns, { at: { file: file.name }, refuse: () => "error('misfit')" });
  const layout = stored.map(({ name, type }) => `${name} ${type}`).join();
  return { path: file.path, select, reader: 'read_parquet', rest: aliasOf(stored), layout };
}

/** Reads the file again with its rows numbered, and throws for the first value that does not fit, if there is one. */
export async function checkParquet(
  connection: DuckDBConnection,
  file: SourceFile,
  columns: readonly Column[],
): Promise<void> {
  const stored = await storedColumns(connection, file);
  const slots: Slot[] = [];
  const select = selectOf(stored, columns, {
    at: { file: file.name },
    refuse: (slot, value) =>
      `error(concat('misfit ${slots.push(slot) - 1} ', stored.n, ' ', CAST(${value} AS VARCHAR)))`,
  });
  const numbered = numberedRows(file, stored);
  let first: Fault | undefined;
  // Rows are checked a column at a time, so an earlier row may hold a misfit in a later column.
  for (let limit = ''; ; ) {
    try {
      await connection.run(`SELECT max(hash(COLUMNS(*))) FROM (${select} FROM (${numbered} ${limit}) AS stored)`);
      break;
    } catch (error) {
      const [, index, row, value = ''] = /^[^:]*: misfit (\d+) (\d+) (.*)$/s.exec(messageOf(error)) ?? [];
      const slot = slots[Number(index)];
      if (!slot) throw unreadable(file, error);
      first = new Misfit(slot, value).at({ file: file.name, line: Number(row) });
      limit = `LIMIT ${Number(row) - 1}`;
    }
  }
  if (first) throw first;
}

/** Sets aside the rows that do not fit, and gives a reading of the others. */
export async function siftParquet(
  connection: DuckDBConnection,
  file: SourceFile,
  columns: readonly Column[],
  rejects: Rejects,
): Promise<Reading> {
  const stored = await storedColumns(connection, file);
  // TRY takes no error(), but it takes a cast that fails.
  const refuse: Casting['refuse'] = ({ type }, value) =>
    `CAST(CAST(CAST(concat('x', ${value}) AS INTEGER) AS VARCHAR) AS ${duckType(type)})`;
  const matches = matchColumns(columns, stored, { file: file.name });
  const misfits = matches.map(({ column: { name, type }, index, found }, at) => {
    const value = castStored(`stored.c${index}`, found.type, { path: name, type }, { at: { file: file.name }, refuse });
    return `WHEN TRY(hash(${value})) IS NULL THEN ${at}`;
  });
  const misfit = `CASE ${misfits.join(' ')} END`;
  const numbered = numberedRows(file, stored);
  const texts = matches.map(({ index }) => `CAST(stored.c${index} AS VARCHAR)`);
  const found = await connection
    .runAndReadAll(
      `SELECT n, ${misfit} AS misfit, ${texts.join(', ')} FROM (${numbered}) AS stored
      WHERE misfit IS NOT NULL ORDER BY n LIMIT ${rejects.limit + 1}`,
    )
    .catch((error) => Promise.reject(unreadable(file, error)));
  for (const [line, at, ...row] of found.getRows()) {
    const { name, type } = columns[Number(at)] as Column;
    rejects.add(
      new Misfit({ path: name, type }, String(row[Number(at)])).at({ file: file.name, line: Number(line) }),
      row,
    );
  }
  const reading = await parquetReading(connection, file, columns);
  return { ...reading, rest: `${reading.rest} WHERE ${misfit} IS NULL` };
}

function selectOf(stored: readonly Stored[], columns: readonly Column[], casting: Casting): string {
  const values = matchColumns(columns, stored, casting.at).map(({ column: { name, type }, index, found }) => {
    return `${castStored(`stored.c${index}`, found.type, { path: name, type }, casting)} AS ${duckName(name)}`;
  });
  return `SELECT ${values.join(', ')}`;
}

function numberedRows(file: SourceFile, stored: readonly Stored[]): string {
  return `SELECT *, row_number() OVER () AS n FROM ${readerCall('read_parquet', [file.path])} ${aliasOf(stored)}`;
}

function aliasOf(stored: readonly Stored[]): string {
  return `AS stored(${stored.map((_, index) => `c${index}`).join(', ')})`;
}

export async function storedColumns(connection: DuckDBConnection, file: SourceFile): Promise<Stored[]> {
  try {
    const result = await connection.run(`FROM ${readerCall('read_parquet', [file.path])} LIMIT 0`);
    return result.columnNames().map((name, index) => ({ name, type: result.columnType(index) }));
  } catch (error) {
    throw unreadable(file, error);
  }
}

function unreadable(file: SourceFile, error: unknown): Fault {
  const detail = messageOf(error)
    .replace(/^[\w ]*Error: |\n.*/gs, '')
    .replaceAll(file.path, file.name);
  return new Fault('the file cannot be read as Parquet', {
    at: { file: file.name },
    remedy: `If it was cut short, fetch or write it again. If it has another format, set \`format:\`.\nThe reader said: ${detail}`,
  });
}
