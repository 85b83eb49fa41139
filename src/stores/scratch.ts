import { mkdir, mkdtemp, readdir, rm } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { isRunning } from '../processes.ts';

const swept = new Set<string>();

/** Lends a new folder inside `parent` to some work. What killed processes of this machine left there is removed. */
export async function withScratch<T>(parent: string, work: (folder: string) => Promise<T>): Promise<T> {
  const machine = `${hostname().replace(/[^\w.]/g, '_')}-`;
  await mkdir(parent, { recursive: true });
  if (!swept.has(parent)) {
    swept.add(parent);
    const left = (await readdir(parent)).filter(
      (name) => name.startsWith(machine) && !isRunning(Number(name.split('-')[1])),
    );
    await Promise.all(left.map((name) => rm(join(parent, name), { recursive: true, force: true })));
  }
  const folder = await mkdtemp(join(parent, `${machine}${process.pid}-`));
  try {
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
