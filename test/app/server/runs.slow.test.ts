import { expect, test } from 'vitest';
import { served } from '../../support/api.ts';
import { eventually } from '../../support/daemon.ts';
import { constant, dailyEvents, days, ENDLESS, events, labels, project, sumOf } from '../../support/project.ts';

const endless = (more) => ({ 'm.v': { columns: { n: 'int' }, sql: ENDLESS, ...more } });

/** The run that is building something. */
function underWay(api) {
  return eventually(async () => {
    const [{ id }] = await api.get('/api/runs');
    const run = await api.get(`/api/runs/${id}/timeline`);
    expect(run).toMatchObject({ state: 'running', lanes: [{ bars: [{ outcome: 'running' }] }] });
    return id;
  });
}

function cancel(api, id) {
  return api.send('POST', `/api/runs/${id}/cancel`);
}

test('a failed run has its errors, what they blocked, and a timeline that adds up', async () => {
  const p = project({
    ...events(['2026-01-08', 1], ['2026-01-09', -1]),
    'm.day': dailyEvents('2026-01-07', undefined, { checks: [{ expect: 'n > 0' }] }),
    'm.sum': sumOf('m.day', days('2026-01-07')),
    'm.many': constant(1, { partition: days('2025-10-02') }),
  });
  const api = await served(p);
  const run = await api.run({});
  expect(run).toMatchObject({ state: 'failed', progress: { planned: 107, built: 105, failed: 1, blocked: 1 } });
  expect([labels(run.failed), labels(run.blocked)]).toEqual([['m.day/dt=2026-01-09'], ['m.sum/dt=2026-01-09']]);
  const lanes = Object.fromEntries(
    (await api.get(`/api/runs/${run.id}/timeline`)).lanes.map((lane) => [lane.view, lane]),
  );
  expect(lanes['m.day']).toMatchObject({
    built: 2,
    failed: 1,
    errors: [{ label: '2026-01-09', error: run.failed[0].error }],
  });
  expect(lanes['m.sum']).toMatchObject({ planned: 3, built: 2, blocked: 1 });
  const { bars } = lanes['m.many'];
  expect(bars.length).toBeLessThanOrEqual(48);
  expect(bars.reduce((sum, { partitions }) => sum + partitions, 0)).toBe(100);
});

test('cancelling stops the build, frees its partition, and cannot be done twice', async () => {
  const p = project(endless());
  const api = await served(p);
  await api.start({});
  const id = await underWay(api);
  await api.overview({ counts: { running: 1 } });
  expect(await api.get('/metrics')).toContain('skep_queue_jobs{state="active"} 1\n');
  expect((await cancel(api, id)).status).toBe(202);
  expect(await api.ended(id)).toMatchObject({ state: 'cancelled', cancelledBy: 'web@127.0.0.1', built: [] });
  await eventually(async () => expect(await p.json('history')).toMatchObject([{ outcome: 'cancelled' }]));
  await eventually(async () => expect((await cancel(api, id)).status).toBe(409));
  p.write({ 'm.v': constant(1) });
  expect(await p.run()).toEqual(['m.v']);
});

test("a run that is cancelled counts every build that the server's worker has recorded", async () => {
  const p = project({ 'm.v': constant(1, { partition: days('2024-01-01') }) }).configure({ concurrency: 4 });
  const api = await served(p);
  const id = await api.start({});
  await api.daemon.until('build', 5);
  await cancel(api, id);
  const { built, progress } = await api.ended(id);
  const fresh = Object.entries(await p.states()).flatMap(([name, state]) => (state === 'fresh' ? name : []));
  expect([labels(built), progress.built + progress.left]).toEqual([fresh, 740]);
});

test("a terminal's run can be watched and cancelled, and one that is killed shows as interrupted", async () => {
  const p = project(endless());
  const api = await served(p);
  const first = p.spawn(['run']);
  await cancel(api, await underWay(api));
  expect(await first.finished).toMatchObject({
    code: 130,
    stdout: expect.stringMatching(/^Cancelled by web@127\.0\.0\.1\. /m),
  });

  const second = p.spawn(['run']);
  const id = await underWay(api);
  second.child.kill('SIGKILL');
  await eventually(async () => expect((await api.get(`/api/runs/${id}`)).state).toBe('interrupted'));
});

test('a scheduled run that is cancelled does not come back before its next tick', async () => {
  const p = project({ ...endless({ schedule: '30 2 * * *' }), 'm.clock': constant(1, { schedule: '*/2 * * * * *' }) });
  const api = await served(p.configure({ poll_every: 1 }));
  const nightly = async () => (await api.get('/api/runs')).filter(({ trigger }) => trigger === 'schedule 30 2 * * *');
  await api.overview({ counts: { running: 1, fresh: 1 } });
  const [{ id }] = await nightly();
  await cancel(api, id);
  await api.ended(id);
  // By the time that the other schedule has ticked twice, this one has been looked at several times.
  await api.daemon.until('run ended', api.daemon.logged('run ended').length + 3);
  expect(await nightly()).toMatchObject([{ state: 'cancelled' }]);
});

test('a run that was asked for outlasts an edit of the definitions', async () => {
  const p = project({ 'm.v': constant(1, { partition: days('2026-01-01') }) }).configure({ concurrency: 1 });
  const api = await served(p);
  // Until this one is cancelled, it has the only slot.
  p.write({ 'm.long': endless()['m.v'] });
  await api.daemon.until('definitions reloaded');
  await api.start({ select: ['m.long'] });
  const long = await underWay(api);
  const id = await api.start({ select: ['m.v'] });
  p.write({ 'm.other': constant(2) });
  await api.daemon.until('definitions reloaded', 2);
  expect((await api.get(`/api/runs/${id}`)).state).toBe('running');
  await cancel(api, long);
  expect(await api.ended(id)).toMatchObject({ state: 'done', progress: { built: 9 } });
});

test('SIGTERM lets its running builds end, and starts no more', async () => {
  const p = project({ 'm.v': constant(1, { partition: days('2024-01-01') }) });
  const api = await served(p);
  const id = await api.start({});
  await api.daemon.until('build');
  expect((await api.daemon.stop()).code).toBe(0);
  const { state, built } = await (await served(p)).get(`/api/runs/${id}`);
  expect([state, built.length < 740]).toEqual(['interrupted', true]);
  expect((await p.json('history')).filter(({ outcome }) => outcome !== 'built')).toEqual([]);
});

test('the log keeps history_limit runs, and none of a command that had nothing to do', async () => {
  const p = project({ 'm.v': constant(1) }).configure({ history_limit: 2 });
  const api = await served(p);
  const ids = [];
  for (let count = 0; count < 3; count++) ids.unshift((await api.run({ force: true })).id);
  await p.run();
  expect((await api.get('/api/runs')).map(({ id }) => id)).toEqual(ids.slice(0, 2));
  expect((await api.send('GET', `/api/runs/${ids[2]}`)).status).toBe(404);
});
