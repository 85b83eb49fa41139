import { expect, test } from 'vitest';
import { headline, served } from '../../../support/api.ts';
import { newMetastore } from '../../../support/impala/coordinator.ts';
import { startImpala } from '../../../support/impala.ts';
import { constant, days, hiveUrl, labels, project } from '../../../support/project.ts';

const daily = (more) => constant(1, { partition: days('2026-01-01', '2026-01-02'), retries: 0, ...more });

async function refreshed(files, keys = {}) {
  const impala = await startImpala(newMetastore('', { hasAnyTable: true }));
  const p = project(files).configure({ impala: { url: impala.url, ...keys } });
  /** What Impala has run since the last call. */
  const told = () => impala.statements.splice(0).map((text) => text.replaceAll('`', '').replace(`${p.prefix}_`, ''));
  return { impala, p, told };
}

test('Impala is told of a new table, of each change once, and of what prune drops', async () => {
  const { impala, p, told } = await refreshed({ 'm.v': daily() }, { statistics: true });
  expect((await p.json('run')).refreshed).toEqual(['m.v']);
  expect(told()).toEqual([
    'INVALIDATE METADATA m.v',
    "COMPUTE INCREMENTAL STATS m.v PARTITION (dt IN ('2026-01-01', '2026-01-02'))",
  ]);
  await p.run();
  expect([told(), impala.sessions]).toEqual([[], 1]);

  await p.run('--force', 'm.v/2026-01-02');
  expect(told()).toEqual([
    "REFRESH m.v PARTITION (dt='2026-01-02')",
    "COMPUTE INCREMENTAL STATS m.v PARTITION (dt IN ('2026-01-02'))",
  ]);
  expect(await p.write({ 'm.v': daily({ comment: 'New', retention: 1 }) }).run()).toEqual([]);
  expect(told()).toEqual(['INVALIDATE METADATA m.v']);
  p.now = '2026-01-03T12:00:00Z';
  expect((await p.json('prune', '--allow-destructive')).pruned).toBe(1);
  expect([told(), impala.open]).toEqual([['REFRESH m.v'], 0]);

  await p.skep('query', 'DROP TABLE ${m.v}');
  await p.run();
  expect(told()[0]).toBe('INVALIDATE METADATA m.v');
});

test('a build with the same rows is refreshed too, since its files are new', { tags: 'long' }, async () => {
  const { p, told } = await refreshed({ 'm.v': constant(1, { cutoff: true }) });
  await p.run();
  expect((await p.skep('run', '--force')).stdout).toContain('same rows');
  expect(told()).toEqual(['INVALIDATE METADATA m.v', 'REFRESH m.v']);
});

test('of a Hive view, Impala is told only the definition', { tags: 'long' }, async () => {
  const { p, told } = await refreshed({ 'm.v': constant(1, { stored_as: 'view' }) }, { statistics: true });
  await p.run();
  await p.run('--force');
  expect(told()).toEqual(['INVALIDATE METADATA m.v']);
  await p.write({ 'm.v': constant(2, { stored_as: 'view' }) }).run();
  expect(told()).toEqual(['INVALIDATE METADATA m.v']);
});

test('a refresh that fails holds up no build, and is tried again without one', async () => {
  const reader = { columns: { n: 'int' }, sql: 'SELECT n FROM ${m.a}' };
  const files = { 'm.a': constant(1, { retries: 0 }), 'm.b': reader, 'other.c': constant(1) };
  const { impala, p, told } = await refreshed(files, { statistics: true, views: 'm.*' });
  impala.isDown = true;
  const down = await p.json('run');
  expect([down.code, labels(down.built).sort(), labels(down.failed)]).toEqual([1, ['m.a', 'm.b', 'other.c'], ['m.a']]);
  expect(down.failed[0].error).toMatch(/^refreshing Impala failed: Impala at .*also for m.b\.$/s);

  impala.isDown = false;
  impala.fault = (statement) => /^COMPUTE.*`a`/.test(statement) && 'Memory limit exceeded';
  const partly = await p.json('run');
  expect([partly.inserts, partly.failed[0].error.split('\n')[0]]).toEqual([
    0,
    'refreshing Impala failed: Memory limit exceeded',
  ]);
  expect(told()).toEqual(['INVALIDATE METADATA m.a', 'INVALIDATE METADATA m.b', 'COMPUTE STATS m.b']);

  let faults = 0;
  impala.fault = () => faults++ === 0 && 'TTransportException: the catalog is restarting';
  expect(await p.write({ 'm.a': constant(1) }).run()).toEqual([]);
  expect([told(), faults]).toEqual([['COMPUTE STATS m.a'], 2]);

  const states = [];
  impala.fault = (statement) => void (/^REFRESH.*`a`/.test(statement) && states.push(run.output.stdout));
  const run = p.start(['run', '--force', 'm.a+']);
  expect((await run.finished).stdout).toMatch(/built +m\.b.*m\.a +refreshed in Impala/s);
  expect(states).toEqual([expect.not.stringMatching(/built +m\.b/)]);
});

test('Impala is not told of moved columns while old files would give it wrong values', async () => {
  const { impala, p, told } = await refreshed({ 'm.v': daily() });
  await p.configure({}).run();
  p.configure({ impala: impala.url }).write({
    'm.v': daily({ columns: { first: 'int', n: 'int' }, sql: 'SELECT 0 AS `first`, 1 AS n' }),
  });
  const { failed } = await p.json('run', 'm.v/2026-01-02');
  expect([failed[0].error, told()]).toEqual([
    expect.stringContaining('1 partition may have the columns in their old order'),
    [],
  ]);
  await p.run();
  expect(told()).toEqual(['INVALIDATE METADATA m.v']);

  p.configure({ impala: { url: impala.url, reads_by_name: true } });
  await p
    .write({ 'm.v': daily({ columns: { n: 'int', first: 'int' }, sql: 'SELECT 0 AS `first`, 1 AS n' }) })
    .run('m.v/2026-01-02');
  expect(told()).toEqual(['INVALIDATE METADATA m.v']);
});

test('each failed build is followed by a refresh, on a new session if the old has expired', async () => {
  const script = { columns: { n: 'int' }, insert: 'script', sql: 'SELECT nothing FROM ${this}' };
  const { impala, p, told } = await refreshed({ 'm.v': script });
  await p.skep('run');
  impala.fault = () => impala.sessions === 2 && 'Client session expired due to more than 60s of inactivity';
  await p.skep('run');
  expect([told(), impala.sessions]).toEqual([['INVALIDATE METADATA m.v', 'REFRESH m.v'], 3]);
});

test('doctor tells Impala from Hive', async () => {
  const { p } = await refreshed({});
  expect((await p.skep('doctor')).stdout).toMatch(/impala +impalad version 4.4.0 RELEASE\n/);
  expect((await p.configure({ impala: hiveUrl() }).skep('doctor')).stdout).toContain('this is not Impala, but 4.0.1');
});

test('the overview shows a failed refresh until a run has made it up', { tags: 'long' }, async () => {
  const { impala, p } = await refreshed(
    { 'm.a': constant(1, { retries: 0 }), 'other.c': constant(1) },
    { views: 'm.*' },
  );
  impala.isDown = true;
  await p.skep('run');
  await p.run('other.c');
  const api = await served(p);
  await headline(api).toBe('m.a failed');
  impala.isDown = false;
  await p.run();
  await headline(api).toBe('Everything is fresh');
});
