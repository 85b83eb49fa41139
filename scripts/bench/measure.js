import { spawnSync } from 'node:child_process';
import { cpus } from 'node:os';

const PEAK = `data:text/javascript,import { writeSync } from 'node:fs';
  import { isMainThread } from 'node:worker_threads';
  if (isMainThread) process.on('exit', () => writeSync(3, JSON.stringify(process.resourceUsage())));`;

export const MACHINE = `${cpus().length} × ${cpus()[0].model}, Node ${process.versions.node}`;

/** The time, the CPU time and the peak memory of one Node process. */
export function measure(...args) {
  const began = performance.now();
  const { status, output } = spawnSync(process.execPath, ['--import', PEAK, ...args], {
    env: { PATH: process.env.PATH },
    stdio: ['ignore', 'pipe', 'inherit', 'pipe'],
    encoding: 'utf8',
    maxBuffer: Infinity,
  });
  if (status !== 0) throw new Error(`${args.join(' ')} ended with ${status}:\n${output[1]}`);
  const seconds = (performance.now() - began) / 1000;
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(output[3]);
  return { seconds, cpuSeconds: (userCPUTime + systemCPUTime) / 1e6, megabytes: maxRSS / 1024 };
}

export function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
