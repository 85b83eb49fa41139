// Runs one `skep serve` through simulated nights, and prints its memory and that of its Redis.
// Usage: nights.js [NIGHTS]. Each night brings 24 hourly files, one of them late, and every fifth a broken one.
import { fork } from 'node:child_process';
import { on, once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { Redis } from 'ioredis';

const NIGHTS = Number(process.argv[2] ?? 30);
const DAY_MS = 86_400_000;
const START = Date.parse('2026-01-01T00:00:00Z');
const root = mkdtempSync(join(tmpdir(), 'skep-nights-'));
const here = (path) => fileURLToPath(new URL(path, import.meta.url));

function write(path, content) {
  mkdirSync(dirname(join(root, path)), { recursive: true });
  writeFileSync(join(root, path), typeof content === 'string' ? content : JSON.stringify(content));
}

function sum(input, every, where, more) {
  const partition = every && { every, start: '2026-01-01' };
  return { partition, columns: { n: 'bigint' }, sql: `SELECT sum(n) AS n FROM \${${input}} WHERE ${where}`, ...more };
}

// The history is full after a few nights, as it is after some months with the default limit.
write('env.yml', { schedule: '30 2 * * *', poll_every: '200ms', history_limit: 5, notify: { command: 'true' } });
const source = { id: 'hits', source: { file: 'in/${dt}.csv' }, columns: [{ name: 'n', datatype: 'int' }] };
write('tables.yml', { tables: [{ ...source, partition: { every: 'hour', start: '2026-01-01' }, schedule: false }] });
write('pipelines/m/hour.yml', sum('raw.hits', 'hour', "dt = '${dt}'", { schedule: false }));
write('pipelines/m/day.yml', sum('m.hour', 'day', "dt LIKE '${dt}%'", { deadline: '02:45' }));
write('pipelines/m/total.yml', sum('m.day', undefined, 'true'));

const daemon = fork(here('../../bin/skep.js'), ['serve', '-C', root, '--port', '0', '--now', '2026-01-01T03:00:00Z'], {
  execArgv: ['--expose-gc', '--import', here('shifted-clock.js')],
  env: { PATH: process.env.PATH },
  stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
});
const lines = on(createInterface({ input: daemon.stdout }), 'line', { close: ['close'] });

async function runEnded(isAwaited) {
  while (true) {
    const entry = JSON.parse((await lines.next()).value[0]);
    if (entry.event === 'run ended' && isAwaited(entry)) return;
  }
}

async function advance(milliseconds) {
  daemon.send(milliseconds);
  return (await once(daemon, 'message'))[0];
}

async function measure(redis) {
  const { heapUsed, rss } = await advance(0);
  const sizes = { heap: heapUsed / 1024, rss: rss / 1024, keys: await redis.dbsize(), ledger: 0, other: 0 };
  for (const key of await redis.keys('*'))
    sizes[key.includes(':records:') ? 'ledger' : 'other'] += (await redis.memory('USAGE', key, 'SAMPLES', 0)) / 1024;
  return sizes;
}

try {
  await runEnded(() => true);
  const redis = new Redis(join(root, '.skep/redis/redis.sock'));
  const rows = new Map();
  for (let night = 1; night <= NIGHTS; night++) {
    const file = (hour) =>
      `in/${new Date(START + (night - 1) * DAY_MS + hour * 3_600_000).toISOString().slice(0, 13)}.csv`;
    for (let hour = 0; hour < 23; hour++) write(file(hour), hour === 0 && night % 5 === 0 ? 'n\nbroken\n' : 'n\n1\n');
    await advance(DAY_MS);
    await runEnded(({ waiting }) => waiting > 0);
    for (const hour of [0, 23]) write(file(hour), 'n\n1\n');
    await runEnded(({ waiting, failed }) => waiting + failed === 0);
    if (night % (NIGHTS / 6) === 0) rows.set(night, await measure(redis));
  }
  redis.disconnect();
  const columns = { heap: 'heap kB', rss: 'RSS kB', keys: 'Redis keys', ledger: 'records kB', other: 'other keys kB' };
  const line = (first, cell) =>
    console.log([first, ...Object.keys(columns).map(cell)].map((text) => String(text).padStart(14)).join(''));
  line('night', (key) => columns[key]);
  for (const [night, sizes] of rows) line(night, (key) => Math.round(sizes[key]));
  line(`${NIGHTS} / ${NIGHTS / 3}`, (key) => (rows.get(NIGHTS)[key] / rows.get(NIGHTS / 3)[key]).toFixed(2));
} finally {
  daemon.kill();
  await once(daemon, 'exit');
  rmSync(root, { recursive: true, force: true });
}
