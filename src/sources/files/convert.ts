import { mkdtemp, rm } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { withDuckDB } from '../../duckdb/database.ts';
import { duckName, duckType } from '../../duckdb/sql.ts';
import { Fault, messageOf } from '../../errors/errors.ts';
import { csvRows } from './csv.ts';
import { directReading } from './csv-direct.ts';
import { findHeader } from './csv-header.ts';
import { isPlain } from './csv-plain.ts';
import { openFile } from './file.ts';
import { jsonRows } from './json.ts';
import type { FileOptions } from './options.ts';
import { checkParquet, parquetReading, siftParquet } from './parquet.ts';
import { copyStatement, type Projection, sourceColumns, withoutValues } from './projection.ts';
import { queryOf, type Reading } from './reading.ts';
import { type Reject, Rejects } from './rejects.ts';
import { type Rewriting, rewrite } from './rewrite.ts';
import { inItsEncoding } from './western.ts';

export interface Conversion extends Projection {
  /** The project's folder, for relative paths in messages. */
  readonly root: string;
  /** Absolute. */
  readonly files: readonly string[];
  readonly options: FileOptions;
  /** The Parquet file to write. Its folder exists, and takes scratch files. */
  readonly target: string;
}

const TRUSTED_BYTES = 2 ** 19;

/** One file's share of the work. */
interface Part {
  /** None for a file with nothing in it. */
  readonly reading?: Reading;
  /** For a reading whose values have not been checked yet: throws for a bad one, or gives a reading that works. */
  readonly recheck?: () => Promise<Reading>;
  /** For a reading that rests on the file's start alone: looks at the rest, and gives another part if that differs. */
  readonly revise?: () => Promise<Part | undefined>;
}

/** Writes the rows of all the files as one Parquet file with exactly the declared types. No value is changed to fit. */
export async function convertFiles(
  conversion: Conversion,
  signal?: AbortSignal,
): Promise<{ rows: number; rejected: readonly Reject[] }> {
  const { root, files, options, target, hashing } = conversion;
  const columns = sourceColumns(conversion);
  const rejects = new Rejects(options.max_rejected);
  const nothing = `SELECT ${columns.map(({ name, type }) => `NULL::${duckType(type)} AS ${duckName(name)}`)} WHERE false`;
  const scratch = await mkdtemp(join(dirname(target), '.convert-'));

  async function convert(connection: DuckDBConnection): Promise<{ rows: number }> {
    const parts: Part[] = [];
    for (const [index, path] of files.entries()) {
      const file = await openFile({ name: relative(root, path), path, options, signal }, join(scratch, `${index}`));
      const rewriting = { columns, rejects, copy: join(scratch, `${index}.json`) };
      parts.push(await inItsEncoding(file, (decoded) => partOf(connection, { ...rewriting, file: decoded })));
    }
    const write = async (): Promise<{ rows: number }> => {
      const query = queryOf(parts.flatMap(({ reading }) => reading ?? [])) || nothing;
      return { rows: (await connection.run(copyStatement(query, conversion, target))).rowsChanged };
    };
    const revise = async (): Promise<boolean> => {
      const before = [...parts];
      for (const [index, part] of before.entries()) parts[index] = (await part.revise?.()) ?? part;
      return before.some((part, index) => part !== parts[index]);
    };
    // Side by side, since what is written on trust is nearly always right.
    const trusted = write();
    const [, revision] = await Promise.allSettled([trusted, revise()]);
    if (revision.status === 'rejected') throw revision.reason;
    try {
      return await (revision.value ? write() : trusted);
    } catch (error) {
      signal?.throwIfAborted();
      if (!parts.some(({ recheck }) => recheck)) throw error;
    }
    for (const [index, { recheck }] of parts.entries()) if (recheck) parts[index] = { reading: await recheck() };
    return write();
  }

  try {
    const { rows } = await withDuckDB(convert, signal);
    const hidden = (row: Reject): Reject => ({ ...row, cause: withoutValues(row.cause), row: undefined });
    return { rows, rejected: hashing ? rejects.all.map(hidden) : rejects.all };
  } catch (error) {
    await rm(target, { force: true });
    if (signal?.aborted) throw error;
    const at = { file: relative(root, files[0] ?? root) };
    const fault = error instanceof Fault ? error : new Fault(`cannot load the files: ${messageOf(error)}`, { at });
    if (!hashing) throw fault;
    throw new Fault(withoutValues(fault.message), { ...fault, remedy: fault.remedy && withoutValues(fault.remedy) });
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

async function partOf(connection: DuckDBConnection, rewriting: Rewriting): Promise<Part> {
  const { file, columns, rejects } = rewriting;
  if (file.format === 'json') return { reading: await rewrite(jsonRows(file, columns), rewriting) };
  if (file.format === 'parquet') {
    const reading = await parquetReading(connection, file, columns);
    if (rejects.limit > 0) return { reading, recheck: () => siftParquet(connection, file, columns, rejects) };
    return { reading, recheck: () => checkParquet(connection, file, columns).then(() => reading) };
  }
  const header = await findHeader(file, columns);
  if (!header) return {};
  const recheck = (): Promise<Reading> =>
    inItsEncoding(file, (decoded) => rewrite(csvRows(decoded, columns, header), { ...rewriting, file: decoded }));
  const checking = async (): Promise<Part> => {
    const reading = await directReading(file, columns, header, false);
    return reading ? { reading, recheck } : { reading: await recheck() };
  };
  const typed =
    (await isPlain(file, columns, header, TRUSTED_BYTES)) && (await directReading(file, columns, header, true));
  if (!typed) return checking();
  return {
    reading: typed,
    recheck,
    revise: async () => ((await isPlain(file, columns, header)) ? undefined : checking()),
  };
}
