import { spawnSync } from 'node:child_process';
import { cpus } from 'node:os';

const PEAK = `data:text/javascript,import { writeSync } from 'node:fs';
  import { isMainThread } from 'node:worker_threads';
  if (isMainThread) process.on('exit', () => writeSync(3, String(process.resourceUsage().maxRSS)));`;

export const MACHINE = `${cpus().length} × ${cpus()[0].model}, Node ${process.versions.node}`;

/** The time and the peak memory of one Node process. */
export function measure(...args) {
  const began = performance.now();
  const { status, output } = spawnSync(process.execPath, ['--import', PEAK, ...args], {
    env: { PATH: process.env.PATH },
    stdio: ['ignore', 'pipe', 'inherit', 'pipe'],
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(`${args.join(' ')} ended with ${status}:\n${output[1]}`);
  return { seconds: (performance.now() - began) / 1000, megabytes: Number(output[3]) / 1024 };
}
