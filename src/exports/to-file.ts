import { mkdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { slotValues } from '../compile/build.ts';
import type { CompiledExport, FileTarget } from '../compile/exports.ts';
import { textOf } from '../compile/sql.ts';
import { flush } from '../engines/embedded/partition-files.ts';
import { codeOf, Fault, messageOf } from '../errors/errors.ts';
import { OWNER, sweep } from '../stores/scratch.ts';
import { writeRows } from './file-formats.ts';
import type { Parcel } from './parcel.ts';

const UNFINISHED = '.skep-unfinished-';

/** Beside a file that is appended to. It is written first, so its last digest counts only if the file has not `sizeBefore`. */
interface Appended {
  readonly digests: readonly string[];
  readonly sizeBefore: number;
}

/** The file is written under another name and then renamed, so a reader never sees a part of it. */
export async function sendToFile(
  root: string,
  target: FileTarget,
  mode: CompiledExport['mode'],
  parcel: Parcel,
): Promise<void> {
  const path = resolve(root, pathOf(target, parcel));
  const unfinished = join(dirname(path), `${UNFINISHED}${OWNER}${basename(parcel.scratch).slice(-6)}`);
  try {
    await mkdir(dirname(path), { recursive: true });
    await sweep(dirname(path), UNFINISHED);
    const log = join(dirname(path), `.${basename(path)}.appended`);
    const size = mode === 'append' ? (await stat(path).catch(absent))?.size : undefined;
    const digests = size === undefined ? [] : await appendedTo(log, size);
    if (digests.includes(parcel.digest)) return;
    await writeRows(target, parcel, unfinished, size ? path : undefined);
    await parcel.confirm();
    if (mode === 'append') {
      const appended: Appended = { digests: [...digests, parcel.digest], sizeBefore: size ?? -1 };
      await writeFile(`${unfinished}.log`, JSON.stringify(appended));
      await moveIn(`${unfinished}.log`, log);
    }
    await moveIn(unfinished, path);
  } catch (error) {
    if (!codeOf(error) || parcel.signal.aborted) throw error;
    throw new Fault(`cannot write ${pathOf(target, parcel)}: ${messageOf(error).split(',')[0]}`, {
      remedy: 'Check the path and its permissions.',
    });
  } finally {
    await rm(unfinished, { force: true }).catch(() => undefined);
  }
}

async function moveIn(from: string, to: string): Promise<void> {
  await flush(from);
  await rename(from, to);
}

async function appendedTo(log: string, size: number): Promise<readonly string[]> {
  const text = await readFile(log, 'utf8').catch(absent);
  const { digests, sizeBefore }: Appended = text ? JSON.parse(text) : { digests: [] };
  return size === sizeBefore ? digests.slice(0, -1) : digests;
}

function absent(error: unknown): undefined {
  if (codeOf(error) === 'ENOENT') return undefined;
  throw error;
}

/** A partition's value is a name, and never a way to another folder. */
function pathOf({ path }: FileTarget, { view, partitions }: Parcel): string {
  const values = slotValues(view.table.keyColumns, partitions);
  const safe = (value: string): string =>
    value.replace(/[%/\\]|^\.(?=\.?$)/g, (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`);
  return textOf(path.map((piece) => (piece.slot ? { text: safe(values.get(piece.slot.name) ?? '') } : piece)));
}
