import { expect, test } from 'vitest';
import { lastScheduledRun as lastOfSchedule, unsupersededRuns } from '../../../src/app/server/dashboard/past-runs.ts';
import { activeRuns, chooseHeadline, describeTally, lastScheduledRun } from '../../../src/app/web/overview/headline.ts';
import { byImpact, commonError, countHeldViews } from '../../../src/app/web/overview/triage.ts';
import { choicesOf, filterRows, parseSearch, sortRows, viewRows } from '../../../src/app/web/view-list/view-rows.ts';

const issue = (view, more = {}) => ({ view, label: '', partitions: 1, note: '', select: [view], holds: [], ...more });
const CALM = {
  ...{ failed: [], late: [], waiting: [], due: [], warnings: [], runErrors: [], unchecked: [], runs: [] },
  ...{ checked: '2026-01-10T12:00:00Z', checking: false, counts: { fresh: 1 }, pruned: 0, views: [{}] },
};

/** Each thing that keeps the warehouse from being known as fresh. */
const TROUBLES = Object.entries({
  failed: { failed: [issue('m.a')] },
  unreachable: { checkError: 'no engine' },
  runError: { runErrors: [{ run: 'r', trigger: 'api', error: 'no plan' }] },
  late: { late: [issue('m.a')] },
  broken: { definitionsError: 'a typo' },
  running: { runs: [{ id: 'r', state: 'running' }] },
  killed: { runs: [{ id: 'r', state: 'interrupted' }], counts: { running: 1 } },
  leased: { counts: { running: 1 } },
  checking: { checking: true },
  neverChecked: { checked: undefined },
  waiting: { waiting: [issue('m.a'), issue('m.b')] },
  due: { due: [issue('m.a')] },
  empty: { views: [] },
  database: { unchecked: ['raw.pulled'] },
});

test('in every combination of troubles, the headline says only what is so', () => {
  const wrong = [];
  for (let bits = 0; bits < 2 ** TROUBLES.length; bits++) {
    const chosen = TROUBLES.filter((_, at) => bits & (1 << at));
    const names = chosen.map(([name]) => name);
    const overview = Object.assign({}, CALM, ...chosen.map(([, fields]) => fields));
    const { shape, text } = chooseHeadline(overview);
    const rules = {
      everything: (text === 'Everything is fresh') === (names.length === 0),
      green: (shape === 'fresh') === names.every((name) => name === 'database'),
      red: (shape === 'failed') === ['failed', 'unreachable', 'runError'].some((name) => names.includes(name)),
      underWay: text !== 'A run is under way' || activeRuns(overview).length > 0,
      old: chooseHeadline(overview, true).shape === 'stopped',
    };
    for (const [rule, holds] of Object.entries(rules)) if (!holds) wrong.push(`${rule}: ${names} gives ${text}`);
  }
  expect(wrong).toEqual([]);
});

test('each trouble has its words', () => {
  expect(TROUBLES.map(([, fields]) => chooseHeadline({ ...CALM, ...fields }).text)).toEqual([
    'm.a failed',
    'The warehouse cannot be checked',
    'A run failed',
    'm.a is late',
    "The project's files have a mistake",
    'A run is under way',
    'The last run was interrupted',
    ...Array(3).fill('Checking the warehouse'),
    '2 views are waiting',
    'm.a needs building',
    'The project has no views',
    'Fresh as of the last pull',
  ]);
});

test('the tally has every partition, also the skipped and the pruned', () => {
  const tally = describeTally({ views: [{}], counts: { fresh: 1200, skipped: 2 }, pruned: 10 });
  expect(tally).toBe('1 view with 1,212 partitions: 1,200 fresh, 2 skipped, 10 pruned');
});

const NIGHTLY = '30 2 * * *';
const run = (id, time, state, more = {}) => {
  const started = `2026-01-${time}:00Z`;
  return { id, trigger: `schedule ${NIGHTLY}`, state, started, ended: started, progress: { planned: 0 }, ...more };
};

test('a second run of a tick stands for it only if it had something to do', () => {
  const night = run('night', '10T02:30', 'failed', { progress: { planned: 1 } });
  const last = (...later) => lastOfSchedule([...later, night], NIGHTLY, { timezone: 'UTC', offsetMs: 0 }).id;
  expect(last(run('again', '10T09:00', 'done'), run('idle', '10T08:00', 'waiting'))).toBe('night');
  expect(last(run('mended', '10T08:00', 'done', { progress: { planned: 1 } }))).toBe('mended');
  expect(last(run('next', '11T02:30', 'done'))).toBe('next');
  expect(lastScheduledRun({ schedules: [{ last: run('hourly', '10T07:00', 'done') }, { last: night }] })).toBe(night);
});

test("a run's own error stands until a run that takes its place has ended", () => {
  const night = run('night', '10T02:30', 'failed', { error: 'no plan' });
  const byHand = (state, more) => run('hand', '10T08:00', state, { trigger: 'api', ...more });
  const later = Date.parse('2026-01-10T09:00:00Z');
  const standing = (runs, lastRuns = {}, schedules = [NIGHTLY]) =>
    unsupersededRuns(runs, schedules, new Map(Object.entries(lastRuns))).flatMap(({ id, error }) => (error ? id : []));
  expect(standing([byHand('done'), night], { '#any': later })).toEqual(['night']);
  expect(standing([run('again', '10T03:00', 'cancelled'), night])).toEqual(['night']);
  expect(standing([run('again', '10T03:00', 'done'), night])).toEqual([]);
  expect(standing([night], { [NIGHTLY]: later })).toEqual([]);
  expect(standing([night], {}, [])).toEqual([]);
  expect(standing([byHand('failed', { error: 'no plan' })])).toEqual(['hand']);
  expect(standing([byHand('failed', { error: 'no plan' })], { '#any': later })).toEqual([]);
});

test('many failures are put in order, and their common error is found', () => {
  const failures = [
    issue('m.a', { note: 'pipelines/m/a.yml:3  the queue is full\n  Wait.', holds: ['m.x'] }),
    issue('m.b', { note: 'the queue is full' }),
    issue('m.c', { note: 'a typo', holds: ['m.x', 'm.y'] }),
  ];
  expect(byImpact(failures).map(({ view }) => view)).toEqual(['m.c', 'm.a', 'm.b']);
  expect([countHeldViews(failures), commonError(failures)]).toEqual([2, { text: 'the queue is full', views: 2 }]);
  expect(commonError(failures.slice(1))).toBeUndefined();
});

test('the list is filtered and sorted by its address', () => {
  const views = [
    { name: 'raw.in', state: 'fresh', counts: { fresh: 1 }, pruned: 2, built: '2026-01-02' },
    { name: 'mart.v10', state: 'stale', counts: { stale: 1, fresh: 1 }, built: '2026-01-03', lag: 9 },
    { name: 'mart.v2', state: 'fresh', counts: { fresh: 1 }, built: '2026-01-01' },
  ];
  const definitions = [
    { name: 'mart.v10', tags: ['finance'], engine: 'spark' },
    { name: 'raw.in', deferredTo: 'prod' },
  ];
  const rows = viewRows({ ...CALM, views, failed: [issue('mart.v2')] }, definitions, 'hive');
  const names = (some) => some.map(({ name }) => name).join(' ');
  const queries = ['tag=finance', 'engine=hive', 'database=raw', 'state=failed', 'state=pruned', 'q=MART v1', 'tag=no'];
  expect(queries.map((query) => names(filterRows(rows, new URLSearchParams(query))))).toEqual([
    'mart.v10',
    'mart.v2',
    'raw.in',
    'mart.v2',
    'raw.in',
    'mart.v10',
    '',
  ]);
  expect(['', 'name', 'newest', 'oldest', 'lag'].map((order) => names(sortRows(rows, order)))).toEqual([
    'mart.v2 mart.v10 raw.in',
    'mart.v2 mart.v10 raw.in',
    'mart.v10 raw.in mart.v2',
    'mart.v2 raw.in mart.v10',
    'mart.v10 raw.in mart.v2',
  ]);
  expect(choicesOf('engine', rows, 'gone')).toEqual(['deferred to prod', 'gone', 'hive', 'spark']);
  expect(parseSearch(' Day tag:a m.v/2026-W01+')).toEqual({ words: ['day'], selectors: ['tag:a', 'm.v/2026-W01+'] });
});
