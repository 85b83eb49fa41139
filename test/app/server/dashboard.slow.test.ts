import { expect, test } from 'vitest';
import { served } from '../../support/api.ts';
import { eventually } from '../../support/daemon.ts';
import { constant, days, hiveUrl, landed, ownRedis, project, sumOf } from '../../support/project.ts';
import { stateOf } from '../../support/run-log.ts';
import { freePort } from '../../support/servers.ts';

const DAYS = days('2026-01-07');
const NIGHT = {
  ...landed(DAYS),
  'in/2026-01-07/a.csv': 'n\n1',
  'in/2026-01-08/a.csv': 'n\n-1',
  'm.sum': sumOf('raw.landed', DAYS, { checks: [{ expect: 'n > 0' }] }),
  'm.top': sumOf('m.sum', DAYS, { deadline: '07:00' }),
  'm.idle': constant(1, { schedule: false, deadline: '07:00' }),
};

function samples(text) {
  const lines = text.split('\n').filter((line) => line && !line.startsWith('#'));
  return Object.fromEntries(
    lines.map((line) => line.replaceAll('"', '').split(' ')).map(([name, value]) => [name, Number(value)]),
  );
}

test('the overview and the metrics tell what failed, is late, waits and is due, by cause', async () => {
  const p = project(NIGHT).configure({ schedule: '30 2 * * *' });
  const api = await served(p);
  await api.daemon.until('run ended');
  const overview = await api.overview({ counts: { fresh: 4, failed: 1, blocked: 1, waiting: 3, missing: 1 } });
  expect(overview).toMatchObject({
    failed: [
      { view: 'm.sum', note: expect.stringMatching(/n > 0 fails/), select: ['m.sum/2026-01-08'], holds: ['m.top'] },
    ],
    waiting: [
      { view: 'raw.landed', label: '2026-01-09', note: 'waiting for in/2026-01-09/*.csv', holds: ['m.sum', 'm.top'] },
    ],
    due: [{ view: 'm.idle', note: 'missing' }],
    schedules: [{ views: 3, next: '2026-01-11T02:30:00.000Z', last: { state: 'failed' } }],
  });
  expect(overview.late.flatMap(({ select }) => select).sort()).toEqual(['m.idle', 'm.top/2026-01-09']);
  const top = overview.views.find(({ name }) => name === 'm.top');
  expect(top).toMatchObject({ state: 'blocked', recent: '073' });
  expect(Math.abs(Date.parse(top.built) - Date.now())).toBeLessThan(600_000);

  const metrics = samples(await api.get('/metrics'));
  expect(metrics).toMatchObject({
    'skep_partitions{view=m.sum,state=failed}': 1,
    'skep_partitions{view=m.sum,state=stale}': 0,
    'skep_queue_jobs{state=waiting}': 0,
    'skep_view_late{view=m.top}': 1,
    skep_engine_ok: 1,
  });
  // The 8th ended 36 hours before noon of the 10th, and the 9th 12.
  const hours = (view) => Math.round(metrics[`skep_view_lag_seconds{view=${view}}`] / 3600);
  expect([hours('m.top'), hours('raw.landed')]).toEqual([36, 12]);
  const [{ milliseconds }] = await p.json('history', 'm.top');
  expect(metrics['skep_build_seconds{view=m.top}']).toBe(milliseconds / 1000);

  p.write({ 'in/2026-01-08/a.csv': 'n\n2', 'in/2026-01-09/a.csv': 'n\n3' });
  await p.run();
  await api.overview({ counts: { fresh: 10 }, failed: [], late: [], waiting: [], due: [] });
  expect(samples(await api.get('/metrics'))['skep_view_lag_seconds{view=m.top}']).toBe(0);
});

test('what is built between two looks at the engine shows at once, and data that is gone at the next', async () => {
  const p = project(NIGHT).write({ 'in/2026-01-08/a.csv': 'n\n2' });
  const api = await served(p);
  const { checked } = await api.overview({ checked: expect.any(String), counts: { missing: 7, waiting: 3 } });
  p.write({ 'in/2026-01-09/a.csv': 'n\n3' });
  await p.run();
  const seen = new Set();
  await eventually(async () => {
    const overview = await api.get('/api/overview');
    if (overview.counts.fresh) seen.add(JSON.stringify(overview.counts));
    expect(overview.checked).not.toBe(checked);
  });
  expect([...seen]).toEqual(['{"fresh":10}']);

  p.write({ [`.skep/warehouse/${p.prefix}_m.db/sum/dt=2026-01-08`]: null });
  await api.get('/api/overview?check=true');
  await api.overview({ counts: { fresh: 8, missing: 1, stale: 1 } });
  expect((await api.get('/api/partition?select=m.sum/2026-01-08')).why).toBe('its data is gone');
});

test('broken definitions are shown while the last good ones serve', async () => {
  const p = project({ 'm.v': constant(1) });
  const api = await served(p);
  p.write({ 'm.v': { columns: { n: 'int' }, sql: 'SELECT n FROM ${m.nothing}' } });
  await api.overview({ definitionsError: expect.stringMatching(/unknown view m\.nothing/), views: [{ name: 'm.v' }] });
  expect(samples(await api.get('/metrics')).skep_definitions_ok).toBe(0);
  p.write({ 'm.v': constant(1), 'm.w': constant(2) });
  expect((await api.overview({ counts: { missing: 2 } })).definitionsError).toBeUndefined();
});

test('without the engine, the overview says so and a run fails with the cause', async () => {
  const tables = { tables: [{ id: 't', source: { table: 'erp.t' } }] };
  const api = await served(project({ 'tables.yml': tables }, { SKEP_ENGINE: hiveUrl(await freePort()) }));
  const overview = await api.overview({ checkError: expect.stringMatching(/HiveServer2/) });
  expect([overview.checked, samples(await api.get('/metrics')).skep_engine_ok]).toEqual([undefined, 0]);
  expect((await api.send('GET', '/api/status')).status).toBe(503);
  expect(await api.run({})).toMatchObject({ state: 'failed', error: overview.checkError });
});

test('without Redis, the API answers 503 at once, and the page is still served', async () => {
  const redis = await ownRedis();
  const api = await served(project({ 'm.v': constant(1) }, { SKEP_REDIS: redis.url }));
  await redis.stop();
  await eventually(async () => expect((await api.send('GET', '/healthz')).status).toBe(503));
  const answers = await Promise.all([
    api.send('GET', '/api/overview'),
    api.send('POST', '/api/runs', {}),
    api.send('GET', '/'),
  ]);
  expect(answers.map(({ status }) => status)).toEqual([503, 503, 200]);
});

test('a failed export and a refused change stay failures, whatever runs next', async () => {
  const p = project(
    { out: 'a file', 'm.x': constant(1, { exports: [{ to: 'out/${key}.csv' }] }), 'm.y': constant(1) },
    { KEY: 'hunter2-secret' },
  ).configure({ key: '${env:KEY}' });
  const api = await served(p);
  await api.run({});
  await api.run({ select: ['m.y'] });
  await api.overview({ failed: [{ view: 'm.x', note: expect.stringMatching(/not yet exported.*cannot write/s) }] });
  expect(samples(await api.get('/metrics'))['skep_view_failing{view=m.x}']).toBe(1);
  const plan = await api.get('/api/plan');
  p.write({ out: null });
  const run = await api.run({});
  expect([plan.exports, run.exported]).toMatchObject(Array(2).fill([{ to: 'out/**************.csv' }]));
  await api.overview({ failed: [], due: [] });

  p.write({ 'm.y': { columns: { s: 'string' }, sql: "SELECT 's' AS s" } });
  await api.overview({ failed: [{ view: 'm.y', note: expect.stringMatching(/--allow-destructive/) }] });
  p.configure({ key: '${env:KEY}', path: '${env:PATH}' }).write({ 'tables.yml': 'tables: [{id: t, "{{path}}": 1}]' });
  await api.overview({ definitionsError: expect.stringMatching(/unknown key \*+/) });
  expect(api.daemon.output.stdout).not.toContain('hunter2');
});

test('an export that failed under an earlier release is still failed after the upgrade', async () => {
  const p = project({ bad: 'a file', 'm.x': constant(1, { exports: [{ to: 'bad/x.csv' }] }) });
  await p.skep('run');
  const { runLog, notes } = await stateOf(p);
  const [head] = await runLog.latest(1);
  await runLog.write({ ...head, progress: { planned: 1, built: 1, failed: 0, blocked: 0, waiting: 0 } });
  await notes.viewErrors.set('m.x', undefined);
  const failed = [{ view: 'm.x', note: expect.stringContaining('cannot write') }];
  await (await served(p)).overview({ failed, due: [] });
});
