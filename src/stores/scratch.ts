import { mkdir, mkdtemp, readdir, rm } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { isRunning } from '../processes.ts';

const SWEEP_MS = 60_000;
const MACHINE = `${hostname().replace(/[^\w.]/g, '_')}-`;
/** How the name of a temporary folder starts, so that others can tell when its process is dead. */
export const OWNER = `${MACHINE}${process.pid}-`;

const swept = new Map<string, number>();

export function scratchOf(projectRoot: string): string {
  return join(projectRoot, '.skep', 'scratch');
}

/** Lends a new folder inside `parent` to some work. */
export async function withScratch<T>(parent: string, work: (folder: string) => Promise<T>): Promise<T> {
  await mkdir(parent, { recursive: true });
  if (performance.now() - (swept.get(parent) ?? -Infinity) > SWEEP_MS) await sweep(parent);
  const folder = await mkdtemp(join(parent, OWNER));
  try {
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** Removes what killed processes of this machine have left. What is another user's to remove stays. */
export async function sweep(parent: string, prefix: string = ''): Promise<void> {
  swept.set(parent, performance.now());
  const start = prefix + MACHINE;
  const left = (await readdir(parent).catch(() => [])).filter(
    (name) => name.startsWith(start) && !isRunning(Number.parseInt(name.slice(start.length), 10)),
  );
  await Promise.allSettled(left.map((name) => rm(join(parent, name), { recursive: true, force: true })));
}
