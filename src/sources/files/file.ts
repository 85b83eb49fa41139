import { createReadStream, createWriteStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { codeOf, Fault, messageOf } from '../../errors/errors.ts';
import type { FileOptions } from './options.ts';

export type Format = NonNullable<FileOptions['format']>;

/** One of the user's files, ready to be read. */
export interface SourceFile {
  /** For messages: relative to the project's root. */
  readonly name: string;
  /** Where its bytes are: for a gzipped file, an unpacked copy. */
  readonly path: string;
  readonly format: Format;
  /** Its first bytes. */
  readonly head: Buffer;
  readonly options: FileOptions;
  readonly signal?: AbortSignal;
}

const HEAD_BYTES = 4096;
const EXTENSIONS = new Map<string, Format>([
  ['csv', 'csv'],
  ['tsv', 'tsv'],
  ['json', 'json'],
  ['jsonl', 'json'],
  ['ndjson', 'json'],
  ['parquet', 'parquet'],
]);

/** What is often found under the name of a text file, by its first bytes. */
const NOT_TEXT: readonly (readonly [magic: string, what: string, remedy: string])[] = [
  ['PK\x03\x04', 'a workbook or a ZIP archive', 'Save the sheet as CSV, or unpack the archive.'],
  ['\xd0\xcf\x11\xe0', 'an Excel workbook', 'Save the sheet as CSV.'],
  ['PAR1\x15', 'a Parquet file', 'Set `format: parquet` beside `file:`.'],
];

/** Finds out what a file is. A gzipped one is unpacked to `unpacked`, which also shows whether it is whole. */
export async function openFile(given: Omit<SourceFile, 'format' | 'head'>, unpacked: string): Promise<SourceFile> {
  const at = { file: given.name };
  const format = given.options.format ?? formatOf(given.name);
  let file: SourceFile;
  try {
    file = { ...given, format, head: await headOf(given.path) };
    if (startsWith(file, '\x1f\x8b')) {
      await pipeline(createReadStream(file.path), createGunzip(), createWriteStream(unpacked), { signal: file.signal });
      file = { ...file, path: unpacked, head: await headOf(unpacked) };
    }
  } catch (error) {
    throw codeOf(error)?.startsWith('Z_')
      ? new Fault('the gzipped file is cut short or damaged', { at, remedy: 'Fetch or write it again.' })
      : new Fault(`cannot read the file: ${messageOf(error)}`, { at, remedy: 'Check its path and permissions.' });
  }
  const other = format !== 'parquet' && NOT_TEXT.find(([magic]) => startsWith(file, magic));
  if (other) throw new Fault(`this is ${other[1]}, not ${format.toUpperCase()}`, { at, remedy: other[2] });
  return file;
}

export function startsWith(file: SourceFile, bytes: string): boolean {
  return file.head.toString('latin1', 0, bytes.length) === bytes;
}

function formatOf(name: string): Format {
  const format = EXTENSIONS.get(/\.(\w+?)(?:\.gz)?$/.exec(name.toLowerCase())?.[1] ?? '');
  if (format) return format;
  throw new Fault('the name of the file does not tell its format', {
    at: { file: name },
    remedy: 'Set `format:` beside `file:` to csv, tsv, json or parquet.',
  });
}

async function headOf(path: string): Promise<Buffer> {
  const handle = await open(path);
  try {
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(HEAD_BYTES));
    return buffer.subarray(0, bytesRead);
  } finally {
    await handle.close();
  }
}
