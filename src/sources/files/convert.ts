import { mkdtemp, rm } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { withDuckDB } from '../../duckdb/database.ts';
import { duckName, duckText, duckType } from '../../duckdb/sql.ts';
import { Fault, messageOf } from '../../errors/errors.ts';
import type { Column } from '../../hiveql/types.ts';
import { csvRows } from './csv.ts';
import { directReading } from './csv-direct.ts';
import { findHeader } from './csv-header.ts';
import { openFile } from './file.ts';
import { jsonRows } from './json.ts';
import type { FileOptions } from './options.ts';
import { checkParquet, parquetReading } from './parquet.ts';
import { queryOf, type Reading } from './reading.ts';
import { type Rewriting, rewrite } from './rewrite.ts';

export interface Conversion {
  /** The project's folder, for relative paths in messages. */
  readonly root: string;
  /** Absolute. */
  readonly files: readonly string[];
  readonly columns: readonly Column[];
  readonly options: FileOptions;
  /** The Parquet file to write. Its folder exists, and takes scratch files. */
  readonly target: string;
}

/** One file's share of the work. */
interface Part {
  /** None for a file with nothing in it. */
  readonly reading?: Reading;
  /** For a reading whose values have not been checked yet: throws for a bad one, or gives a reading that works. */
  readonly recheck?: () => Promise<Reading>;
}

/** Writes the rows of all the files as one Parquet file with exactly the declared types. No value is changed to fit. */
export async function convertFiles(conversion: Conversion, signal?: AbortSignal): Promise<{ rows: number }> {
  const { root, files, columns, options, target } = conversion;
  const nothing = `SELECT ${columns.map(({ name, type }) => `NULL::${duckType(type)} AS ${duckName(name)}`)} WHERE false`;
  const scratch = await mkdtemp(join(dirname(target), '.convert-'));

  async function convert(connection: DuckDBConnection): Promise<{ rows: number }> {
    const parts: Part[] = [];
    for (const [index, path] of files.entries()) {
      const file = await openFile({ name: relative(root, path), path, options, signal }, join(scratch, `${index}`));
      parts.push(await partOf(connection, { file, columns, copy: join(scratch, `${index}.json`) }));
    }
    const write = async (): Promise<{ rows: number }> => {
      const query = queryOf(parts.flatMap(({ reading }) => reading ?? [])) || nothing;
      const copy = `COPY (${query}) TO ${duckText(target)} (FORMAT parquet, COMPRESSION snappy, USE_TMP_FILE false)`;
      return { rows: (await connection.run(copy)).rowsChanged };
    };
    try {
      return await write();
    } catch (error) {
      signal?.throwIfAborted();
      if (!parts.some(({ recheck }) => recheck)) throw error;
    }
    for (const [index, { recheck }] of parts.entries()) if (recheck) parts[index] = { reading: await recheck() };
    return write();
  }

  try {
    return await withDuckDB(convert, signal);
  } catch (error) {
    await rm(target, { force: true });
    if (error instanceof Fault || signal?.aborted) throw error;
    throw new Fault(`cannot load the files: ${messageOf(error)}`, { at: { file: relative(root, files[0] ?? root) } });
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

async function partOf(connection: DuckDBConnection, rewriting: Rewriting): Promise<Part> {
  const { file, columns } = rewriting;
  if (file.format === 'json') return { reading: await rewrite(jsonRows(file, columns), rewriting) };
  if (file.format === 'parquet') {
    const reading = await parquetReading(connection, file, columns);
    return { reading, recheck: () => checkParquet(connection, file, columns).then(() => reading) };
  }
  const header = await findHeader(file, columns);
  if (!header) return {};
  const recheck = (): Promise<Reading> => rewrite(csvRows(file, columns, header), rewriting);
  const reading = await directReading(file, columns, header);
  return reading ? { reading, recheck } : { reading: await recheck() };
}
