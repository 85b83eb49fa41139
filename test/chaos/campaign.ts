import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { inflateRawSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, onTestFinished, vi } from 'vitest';
import { EVERY_SECOND } from '../support/daemon.ts';
import { hiveServer, hiveUrl, label, ownRedis, project, temporaryFolder } from '../support/project.ts';
import { restart, startProxy } from '../support/servers.ts';
import { Crew } from './crew.ts';
import { read, readAll, SIZES, Warehouse } from './warehouse.ts';

/**
 * Keeps two schedulers, a worker and on-demand runs building, and strikes them while a build is under way. The seed
 * decides the edits, the faults and their victims; the operating system decides the rest.
 */
export async function campaign({ isHive, kinds, count, seed }) {
  const disk = temporaryFolder();
  if (kinds.includes('full disk')) {
    execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=64m', 'skep-chaos', disk]);
    onTestFinished(() => void execFileSync('umount', ['--lazy', disk]));
  }
  const [root, redisFolder] = ['project', 'redis'].map((name) => mkdirSync(join(disk, name), { recursive: true }));
  const redis = await ownRedis(
    '--dir',
    redisFolder,
    '--appendonly',
    'yes',
    '--appendfsync',
    'always',
    '--auto-aof-rewrite-min-size',
    '4mb',
  );
  const proxies = await Promise.all([redis, ...(isHive ? [hiveServer()] : [])].map(({ port }) => startProxy(port)));
  for (const proxy of proxies) onTestFinished(Object.assign(proxy, { isRecording: false }).stop);
  const leaseMs = isHive ? 3000 : 1500;
  const env = {
    SKEP_REDIS: `redis://127.0.0.1:${proxies[0].port}`,
    SKEP_ENGINE: isHive ? hiveUrl(proxies[1].port) : 'embedded',
    SKEP_LEASE_SECONDS: String(leaseMs / 1000),
  };
  const p = project({}, env, root).configure({
    schedule: isHive ? '*/5 * * * * *' : EVERY_SECOND,
    poll_every: '1s',
    concurrency: 3,
    history_limit: 20,
  });
  const warehouse = new Warehouse(p, isHive ? 3 : 9);
  await p.write(warehouse.files()).run();

  const crew = new Crew(p);
  for (const args of [['serve', '--port', '0'], ['serve', '--port', '0'], ['worker']]) crew.start(...args);
  const seen = { faults: {}, duringBuild: 0, reads: 0, freshChecked: 0, halves: [], falselyFresh: [] };
  const reader = keepReading(p, isHive, seen);
  const faults = faultsOf({ crew, redis, proxies, disk, leaseMs });
  const steps = fc.sample(fc.noBias(fc.tuple(fc.nat(999), fc.nat(999), fc.nat(999))), { seed, numRuns: count });
  for (const [number, [edit, victim, delay]] of steps.entries()) {
    if (edit % 8 === 0) warehouse.changeLogic();
    else warehouse.changeSource(edit % warehouse.days.length);
    if (edit % 5 === 0 && crew.alive('run').length === 0) crew.start('run', '--force', 'm.wide+');
    const writer = await busyProcess(redis.client, isHive ? 30_000 : 5000);
    await sleep(delay % (isHive ? 1000 : 20));
    const kind = kinds[(number + Math.floor(number / kinds.length) * seed) % kinds.length];
    await faults[kind](
      (members) => members.find(({ child }) => child.pid === writer?.pid) ?? members[victim % members.length],
      delay,
    );
    seen.faults[kind] = (seen.faults[kind] ?? 0) + 1;
    if (writer) seen.duringBuild++;
    await checkFresh(p, warehouse, seen);
    expect([seen.halves, seen.falselyFresh, crew.crashes], `after fault ${number}: ${kind}`).toEqual([[], [], []]);
  }

  // No one runs anything now: the daemons must get there alone.
  await Promise.all(crew.alive('run').map(({ finished }) => finished));
  await vi.waitFor(async () => expect(new Set(Object.values(await p.states()))).toEqual(new Set(['fresh'])), {
    timeout: 300_000,
    interval: 1000,
  });
  await reader.stop();
  expect(await crew.dismiss()).toEqual([0, 0, 0]);
  expect([seen.halves, crew.crashes]).toEqual([[], []]);

  const clean = project(warehouse.files(), { SKEP_ENGINE: 'embedded' });
  await clean.run();
  expect(await readAll(p)).toEqual(await readAll(clean));
  expect(await p.run()).toEqual([]);
  const files = readdirSync(join(root, '.skep'), { recursive: true });
  expect(files.filter((path) => /^(scratch|staging\/loads)\//.test(path))).toEqual([]);
  expect(files.filter((path) => path.endsWith('.parquet'))).toHaveLength(
    isHive ? 0 : Object.keys(warehouse.expected()).length,
  );
  await vi.waitFor(() => expect(proxies.map(({ open }) => open)).toEqual(proxies.map(() => 0)), 5000);
  return { ...seen, processes: crew.members.length, builds: crew.builds(), keys: await redis.client.dbsize() };
}

function faultsOf({ crew, redis, proxies, disk, leaseMs }) {
  const someone = (pick, ...roles) => vi.waitUntil(() => pick(crew.alive(...roles)), 10_000);
  return {
    'kill a worker': async (pick) => crew.kill(await someone(pick, 'worker')),
    'kill a coordinator': async (pick) => crew.kill(await someone(pick, 'serve', 'run')),
    'kill Redis': () => restart(redis),
    'restart Hive': () => restart(hiveServer()),
    async suspend(pick, delay) {
      const { child } = await someone(pick, 'serve', 'run', 'worker');
      child.kill('SIGSTOP');
      await sleep(leaseMs * (1 + delay / 1000));
      child.kill('SIGCONT');
    },
    async 'drop connections'(_, delay) {
      const proxy = proxies[delay % proxies.length];
      // What is sent meanwhile is lost, in both directions.
      proxy.isSilent = true;
      await sleep(delay % 300);
      proxy.cut();
      proxy.isSilent = false;
    },
    async 'full disk'(_, delay) {
      const { bavail, bsize } = statfsSync(disk);
      expect(() => writeFileSync(join(disk, 'filler'), Buffer.alloc(bavail * bsize + 2 ** 22))).toThrow('ENOSPC');
      await sleep(500 + delay);
      rmSync(join(disk, 'filler'));
    },
  };
}

/** Waits until some build has sent a statement, and gives its process. */
async function busyProcess(client, timeout) {
  const since = Date.now();
  const keys = await client.keys('*:history:*');
  while (Date.now() - since < timeout) {
    for (const [bytes] of await Promise.all(keys.map((key) => client.zrangeBuffer(key, -1, -1)))) {
      const { outcome, worker, started } = JSON.parse(inflateRawSync(bytes));
      if (outcome === 'running' && Date.parse(started) >= since) return { pid: Number(worker.split(':').at(-1)) };
    }
    await sleep(2);
  }
  return undefined;
}

/** On Hive each statement of a script publishes by itself, so only there may a reader see a script's first half. */
function keepReading(p, isHive, seen) {
  let isOver = false;
  const reading = (async () => {
    for (let turn = 0; !isOver; turn++) {
      const view = isHive || turn % 2 ? 'm.wide' : 'm.script';
      const partitions = await read(p, view).catch(() => undefined);
      if (partitions) seen.reads++;
      for (const [name, values] of Object.entries(partitions ?? {}))
        if (values.length !== SIZES[view] || new Set(values).size > 1) seen.halves.push([name, values.length]);
      await sleep(isHive ? 500 : 150);
    }
  })();
  const stop = () => {
    isOver = true;
    return reading;
  };
  onTestFinished(stop);
  return { stop };
}

/** A partition that is called fresh, and whose record stands still while it is read, must hold what the model says. */
async function checkFresh(p, warehouse, seen) {
  let snapshot;
  try {
    snapshot = [
      await p.json('state', 'export'),
      await p.json('status'),
      await readAll(p),
      await p.json('state', 'export'),
    ];
  } catch {
    // A server is still away.
    return;
  }
  const [before, status, data, after] = snapshot;
  const expected = warehouse.expected();
  for (const item of status.filter(({ state }) => state === 'fresh')) {
    const [first, last] = [before, after].map(({ views }) => views[item.view]?.records[item.partition]);
    if (first !== last) continue;
    seen.freshChecked++;
    const values = data[label(item)] ?? [];
    if (values.length !== SIZES[item.view] || values.some((value) => value !== expected[label(item)]))
      seen.falselyFresh.push([label(item), values[0], values.length, expected[label(item)]]);
  }
}
