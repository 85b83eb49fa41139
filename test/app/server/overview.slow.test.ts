import { join } from 'node:path';
import { expect, test } from 'vitest';
import { headline, served } from '../../support/api.ts';
import { eventually } from '../../support/daemon.ts';
import { constant, dailyEvents, days, ENDLESS, events, landed, project, sumOf } from '../../support/project.ts';
import { builtProd, CHAIN, PR7, scaled } from '../../support/trials.ts';

const DAYS = days('2026-01-07');

test('a failed export stays red until it is sent or removed, whatever else is run', async () => {
  const exporting = (...targets) =>
    constant(1, { partition: DAYS, exports: targets.map((to) => ({ to: `${to}/\${dt}.csv` })) });
  const p = project({ bad: 'a file', worse: 'a file', 'm.x': exporting('bad', 'good'), 'm.y': constant(1) });
  p.configure({ history_limit: 1 });
  expect((await p.skep('run')).code).toBe(1);
  const api = await served(p);
  await p.run('m.y', '--force');
  await p.skep('run', 'm.x/2026-01-07');
  p.write({ bad: null });
  await p.run('m.x/2026-01-07');
  const note = expect.stringMatching(/^not yet exported to bad.*cannot write/s);
  await api.overview({ failed: [{ view: 'm.x', note, select: ['m.x/2026-01-08..2026-01-09'], holds: [] }], due: [] });
  await p.run('m.x/2026-01-08..2026-01-09');
  await headline(api).toBe('Everything is fresh');

  p.write({ 'm.x': exporting('worse') });
  expect((await p.skep('run')).code).toBe(1);
  await headline(api).toBe('m.x failed');
  p.write({ 'm.x': exporting('good') });
  expect(await p.run()).toEqual([]);
  await headline(api).toBe('Everything is fresh');
});

test('a view has one entry however many errors it has, and its reader is under every failure that holds it up', async () => {
  const START = '2025-12-30';
  const bad = ['2025-12-30', ...[1, 2, 3, 4, 6, 8].map((day) => `2026-01-0${day}`)];
  const both = (more) => ({
    partition: days(START),
    columns: { n: 'int' },
    sql: "SELECT a.n FROM ${m.a} a JOIN ${m.b} b ON a.dt = b.dt WHERE a.dt = '${dt}' AND b.dt = '${dt}'",
    ...more,
  });
  const p = project({
    ...events(...bad.map((day, at) => [day, -1 - at])),
    'm.a': dailyEvents(START, undefined, { checks: [{ expect: 'n > 0' }] }),
    'm.b': dailyEvents(START, undefined, { checks: [{ expect: 'n != -1' }] }),
    'm.both': both(),
    'm.later': both({ partition: days('2026-01-08') }),
    'm.top': sumOf('m.both', days(START)),
  });
  await p.skep('run');
  const { failed } = await (await served(p)).overview({ checked: expect.any(String) });
  expect(failed.map(({ view, partitions, holds }) => [view, partitions, holds.toSorted()])).toEqual([
    ['m.a', 7, ['m.both', 'm.later', 'm.top']],
    ['m.b', 1, ['m.both', 'm.top']],
  ]);
  const [{ label, select, causes }] = failed;
  expect(label).toBe('2025-12-30 and 3 more ranges');
  expect(Object.keys(await p.states(...select))).toEqual(bad.map((day) => `m.a/dt=${day}`));
  expect(causes.map(({ partitions }) => partitions)).toEqual([1, 1, 1, 1, 1, 2]);
  expect(causes[0]).toMatchObject({ label: '2026-01-08', note: expect.stringContaining('n=-7') });
});

test('a warning stays as long as its partition is the published one, also in a restored ledger', async () => {
  const checks = [{ expect: 'n > 0', warn: true }, { expect: 'n < 100' }];
  const p = project({
    ...landed(DAYS),
    ...Object.fromEntries([7, 8, 9].map((day) => [`in/2026-01-0${day}/a.csv`, `n\n${8 - day}`])),
    'm.sum': sumOf('raw.landed', DAYS, { checks }),
    'm.null': constant('CAST(NULL AS INT)', { exports: [{ to: 'out/null.csv' }] }),
  }).configure({ history_limit: 1 });
  await p.run();
  const api = await served(p);
  const ofExport = { view: 'm.null', note: expect.stringContaining('NULL in the only column') };
  const warned = async (...expected) => {
    await eventually(async () => {
      const { warnings, otherWarnings } = await api.get('/api/overview');
      expect(warnings.toSorted((a, b) => b.view.localeCompare(a.view))).toMatchObject(expected);
      expect(otherWarnings).toEqual([]);
    }, 20_000);
  };
  await warned({ select: ['m.sum/2026-01-08..2026-01-09'], note: expect.stringContaining('n > 0 fails') }, ofExport);

  // The 8th is mended. The new rows of the 9th are refused, so its old ones are still published.
  p.write({ 'in/2026-01-08/a.csv': 'n\n5', 'in/2026-01-09/a.csv': 'n\n100', 'm.null': constant('CAST(NULL AS INT)') });
  await p.skep('run');
  await warned({ select: ['m.sum/2026-01-09'] });

  const file = join(p.root, 'ledger.json');
  p.write({ 'ledger.json': (await p.skep('state', 'export')).stdout });
  const restored = project({}, {}, p.root).configure({ database: `${p.prefix}_{{db}}`, project: `${p.prefix}x` });
  expect((await restored.skep('state', 'import', file)).code).toBe(0);
  await (await served(restored)).overview({ warnings: [{ select: ['m.sum/2026-01-09'] }] });
});

test('a catch-up with nothing to do leaves the failed run as the last scheduled one', async () => {
  const p = project({ 'm.x': constant(0, { checks: [{ expect: 'n > 0' }] }) });
  const night = await served(p.configure({ schedule: '30 2 * * *', poll_every: '1s' }));
  await night.daemon.until('run ended');
  await night.daemon.stop();
  await p.write({ 'm.x': constant(1) }).run();
  const api = await served(p);
  const runs = [{ trigger: 'schedule 30 2 * * *', state: 'done' }, { state: 'done' }, { state: 'failed' }];
  await api.overview({ runs, schedules: [{ last: { state: 'failed' } }] });
  await headline(api).toBe('Everything is fresh');
});

test('a killed run is not said to be under way while its leases last', async () => {
  const p = project({ 'm.v': { columns: { n: 'int' }, sql: ENDLESS } }, { SKEP_LEASE_SECONDS: '600' });
  const api = await served(p);
  const run = p.spawn(['run']);
  await api.overview({ counts: { running: 1 } });
  await headline(api).toBe('A run is under way');
  run.child.kill('SIGKILL');
  await headline(api).toBe('The last run was interrupted');
});

test('a trial says what it defers to and builds, and does not wait for what it has no need of', async () => {
  const p = await builtProd({ ...CHAIN, 'm.other': constant(1, { partition: days('2026-01-09') }) });
  p.write({ 'm.scaled': { ...scaled(2)['m.scaled'], deadline: '07:00' } }).now = '2026-01-11T12:00:00Z';
  const api = await served(p, ...PR7);
  await api.overview({ trial: { defersTo: 'prod', builds: [{ view: 'm.scaled' }, { view: 'm.month' }] } });
  const deferred = (await api.get('/api/views')).filter(({ deferredTo }) => deferredTo === 'prod');
  expect(deferred.map(({ name }) => name).sort()).toEqual(['m.daily', 'm.other', 'raw.events']);
  expect((await api.get('/api/partition?select=m.daily/2026-01-02')).why).toContain('read from prod');
  await headline(api).toBe('2 views need building');
  await api.run({});
  await headline(api).toBe('All that the trial builds is fresh');
});

test('a warning about no one partition shows once, until its cause has gone', async () => {
  const p = project({ 'm.v': constant(1, { partition: DAYS }) });
  await p.run();
  await p.write({ 'm.v': constant(2, { partition: days('2026-01-08') }) }).run();
  const api = await served(p);
  await api.overview({
    checked: expect.any(String),
    otherWarnings: [{ text: expect.stringContaining('no longer declares') }],
  });
  await p.write({ 'm.v': constant(2, { partition: DAYS }) }).run();
  await api.overview({ counts: { fresh: 3 }, otherWarnings: [] });
});

test('a view that --strict has failed stays red until it declares what it reads', async () => {
  const reader = { partition: DAYS, columns: { n: 'int' }, sql: 'SELECT n FROM ${m.a}' };
  const p = project({ 'm.a': constant(1, { partition: DAYS }), 'm.b': reader });
  await p.run();
  expect((await p.skep('run', '--strict')).code).toBe(1);
  const api = await served(p);
  await headline(api).toBe('m.b failed');
  p.write({ 'm.b': { ...reader, sql: `${reader.sql} WHERE dt = '\${dt}'` } });
  await headline(api).toBe('m.b needs building');
});

test('a change that would lose data is a failure, whatever state the partitions have', async () => {
  const once = (sql) => ({ materialize_once: true, sql });
  const p = project({ 'm.once': once('SELECT 1 AS n, 2 AS k'), 'm.whole': constant(1) });
  await p.run();
  const api = await served(p.write({ 'm.once': once('SELECT 1 AS n'), 'm.whole': constant(1, { partition: DAYS }) }));
  const refused = { note: expect.stringContaining('--allow-destructive') };
  await api.overview({ failed: [refused, refused], due: [] });
});
