import { expect, test } from 'vitest';
import * as library from '../../../src/app/library/index.ts';
import { readTimeline } from '../../../src/app/server/runs/timeline.ts';
import { describeLane } from '../../../src/app/web/runs/lanes.ts';
import { boundRows } from '../../../src/state/run-summary.ts';
import { RunTimeline } from '../../../src/state/run-timeline.ts';
import { eventually } from '../../support/daemon.ts';
import { constant, dailyEvents, days, events, hiveUrl, NOW, project } from '../../support/project.ts';
import { lastRun, runLogOf } from '../../support/run-log.ts';
import { startProxy } from '../../support/servers.ts';

test("a library's run keeps each warning that it gave, also those of its planning", async () => {
  const p = project({
    'm.day': constant(1, { partition: days('2026-01-08'), checks: [{ expect: 'n > 1', warn: true }] }),
    'm.all': { columns: { n: 'bigint' }, sql: 'SELECT sum(n) AS n FROM ${m.day}' },
  });
  const given = [];
  const onWarning = ({ cause }) => given.push(cause);
  const skep = await library.openProject({ directory: p.root, env: p.env, now: new Date(NOW), onWarning });
  await skep.run({ last: 1 }).finally(() => skep.close());
  const { warnings, summary } = await lastRun(p);
  expect([warnings, given.length]).toEqual([2, 2]);
  expect(summary).toMatchObject({
    warnings: [
      { view: '', note: expect.stringContaining(given[0]) },
      { select: ['m.day/2026-01-09'], note: given[1] },
    ],
    leftOut: [{ view: 'm.all', partitions: 1 }],
  });
});

test('scattered days with one error are one row, and their label says that it counts ranges', async () => {
  const rows = ['02', '04', '05', '07'].map((day) => [`2026-01-${day}`, -1]);
  const p = project({
    ...events(...rows),
    'm.v': dailyEvents('2026-01-01', undefined, { checks: [{ expect: 'n > 0' }] }),
  });
  const { stderr } = await p.skep('run');
  const { summary, lanes } = await lastRun(p);
  expect(stderr).toContain('m.v 2026-01-02 and 2 more ranges failed:');
  expect(summary.failed).toMatchObject([
    { partitions: 4, select: ['m.v/2026-01-02', 'm.v/2026-01-04..2026-01-05', 'm.v/2026-01-07'] },
  ]);
  expect(describeLane(lanes[1], { state: 'failed', summary })).toEqual({ count: '4 of 9 failed', rest: '5 built' });
});

test('a run that is interrupted counts every build that the ledger has', async () => {
  const p = project({ 'm.v': constant(1, { partition: days('2025-01-01') }) }).configure({ concurrency: 4 });
  let built = 0;
  for (let round = 0; round < 3; round++) {
    const run = p.start(['run', '--json']);
    await eventually(() => expect(run.output.stderr).toMatch(/^built/m));
    run.interrupt();
    const result = JSON.parse((await run.finished).stdout);
    built += result.built.length;
    expect(Object.values(await p.states()).filter((state) => state === 'fresh')).toHaveLength(built);
    expect((await lastRun(p)).progress).toMatchObject({ built: result.built.length, left: 374 - built });
  }
});

test('a change of a table counts as made only once its view is built', async () => {
  const p = project({ 'm.v': constant(1), 'm.w': constant(1) });
  await p.run();
  const wider = (value) => ({ columns: { n: 'int', k: 'int' }, sql: `SELECT 1 AS n, ${value} AS k` });
  await p.write({ 'm.v': wider(2), 'm.w': wider('nothing') }).skep('run');
  const note = 'alter in place: add k';
  expect(await lastRun(p)).toMatchObject({
    progress: { changes: 1 },
    summary: { changed: [{ view: 'm.v', note }], toChange: [{ view: 'm.w', note }] },
  });
});

test('a command that cannot make a plan is listed with its error, but not one with a wrong selector', async () => {
  // Nothing listens on the port of a proxy that has been stopped.
  const proxy = await startProxy(1);
  await proxy.stop();
  const p = project({ 'm.v': constant(1) }, { SKEP_ENGINE: hiveUrl(proxy.port) });
  await p.skep('run', 'm.nothing');
  const { stderr } = await p.skep('run');
  const [run, ...others] = await (await runLogOf(p)).latest(10);
  expect([run.state, stderr, others]).toEqual(['failed', expect.stringContaining(run.error), []]);
});

test('a lane names its engine only where a project has several', async () => {
  const enginesOf = async (p) => {
    const batches = ['m.v', 'm.w'].map((view) => ({ view, indexes: [0] }));
    return new RunTimeline({ graph: await p.graph(), batches }).lanes.map(({ engine }) => engine);
  };
  const p = project({ 'm.v': constant(1), 'm.w': constant(1) });
  expect(await enginesOf(p)).toEqual([undefined, undefined]);
  // Nothing here connects to these.
  p.configure({ engine: hiveUrl(1), engines: { spark: hiveUrl(2) } }).write({
    'm.w': constant(1, { engine: 'spark' }),
  });
  expect(await enginesOf(p)).toEqual(['default', 'spark']);
});

test('a section is bounded, keeps a row of each view, and still counts every partition', () => {
  const row = (view, at) => ({ view, ranges: Array(60).fill('2026-01'), partitions: 2, note: `${at}`.padEnd(20_000) });
  const rows = [...Array.from({ length: 5000 }, (_, at) => row('m.many', at)), row('m.other', 0)];
  const stored = boundRows(rows, ({ view }) => ({ select: [view] }));
  expect(JSON.stringify(stored).length).toBeLessThan(550_000);
  expect(stored.reduce((sum, { partitions }) => sum + partitions, 0)).toBe(10_002);
  expect(stored.slice(-2)).toMatchObject([
    { view: 'm.other', moreRanges: 10, note: expect.stringContaining('[12000 characters are left out]') },
    { view: 'm.many', omitted: 5002 - stored.length },
  ]);
});

test('a run that an earlier release stored still has its errors and counts', async () => {
  const runLog = await runLogOf(project({ 'm.v': constant(1) }));
  const counts = { planned: 4, built: 1, failed: 1, blocked: 0 };
  const errors = [{ label: '2026-01-02', error: 'no' }];
  await runLog.write(
    { id: 'old', user: 'u', trigger: 't', state: 'running', started: NOW, viewErrors: [{ view: 'm.w', error: 'nor' }] },
    { lanes: [{ view: 'm.v', place: 0, label: '', ...counts, bars: [], errors }] },
  );
  const run = await readTimeline(runLog, 'old');
  expect(run.summary.failed).toMatchObject([
    { ranges: ['2026-01-02'], note: 'no' },
    { select: ['m.w'], note: 'nor' },
  ]);
  expect([run.state, describeLane(run.lanes[0], run).rest]).toEqual(['interrupted', '1 built, 2 not reached']);
});
