import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startWebhook } from '../support/daemon.ts';
import { constant, days, events, labels, landed, project, sumOf, temporaryFolder } from '../support/project.ts';

const partition = days('2026-01-01');
const daily = (value, more) => ({ 'm.day': constant(value, { partition, ...more }) });

test('adopting a harmless edit rebuilds nothing, its readers neither', async () => {
  const running = { partition, depends_on: { 'm.sum': { window: [-1, -1] } } };
  const sum = (zero) => ({
    ...running,
    columns: { n: 'bigint' },
    sql: `SELECT sum(n) + ${zero} AS n FROM (SELECT n FROM \${m.day} WHERE dt = '\${dt}' UNION ALL SELECT n FROM \${this} WHERE dt = date_sub('\${dt}', 1)) t`,
  });
  const p = project({
    ...daily(1),
    'm.sum': sum(0),
    'm.top': { columns: { n: 'bigint' }, sql: 'SELECT max(n) AS n FROM ${m.sum}' },
  });
  await p.run();
  p.write({ ...daily('0 + 1'), 'm.sum': sum('0 * 1') });
  expect((await p.json('adopt', 'm.day', 'm.sum')).adopted).toHaveLength(18);
  expect(await p.plan()).toEqual([]);
  expect((await p.json('adopt', '*')).adopted).toEqual([]);
  expect((await p.json('history', 'm.day'))[0]).toMatchObject({
    outcome: 'adopted',
    trigger: 'skep adopt m.day m.sum',
  });
});

test('adopt names the tables that it alters, and alters none if it refuses one', async () => {
  const views = (a, b) => ({
    'm.a': { columns: a, sql: `SELECT ${Object.keys(a).map((name) => `1 AS ${name}`)}` },
    'm.b': { columns: { n: b }, sql: 'SELECT n FROM ${m.a}' },
  });
  const p = project(views({ n: 'int' }, 'int'));
  await p.run();
  const refused = await p.write(views({ n: 'int', more: 'int' }, 'string')).skep('adopt', '*');
  expect(refused.stderr).toContain('m.b would lose data');
  expect(await p.rows('SELECT * FROM ${m.a}')).toEqual([[1]]);

  p.write(views({ n: 'int', more: 'int' }, 'bigint'));
  expect((await p.json('adopt', 'm.a')).changes).toEqual([
    { view: 'm.a', change: 'alter in place: add more', destructive: false },
  ]);
  expect(await p.rows('SELECT * FROM ${m.a}')).toEqual([[1, null]]);
  expect((await p.json('adopt', 'm.a')).changes).toEqual([]);
});

test('another tool’s table is left alone while its view waits, and plan shows its change once it is due', async () => {
  const p = project({ ...events(), 'events.csv': null });
  p.write({ 'm.v': { columns: { n: 'int', more: 'int' }, sql: 'SELECT n, 1 AS more FROM ${raw.events}' } });
  await p.json('query', `CREATE DATABASE ${p.prefix}_m; CREATE TABLE \${m.v} (n int); INSERT INTO \${m.v} VALUES (7)`);
  expect((await p.json('plan')).changes).toEqual([]);
  expect((await p.skep('run')).code).toBe(3);
  expect(await p.rows('SELECT * FROM ${m.v}')).toEqual([[7]]);
  expect((await p.write(events(['a', 1])).json('plan')).changes).toEqual([
    { view: 'm.v', change: 'alter in place: add more', destructive: false },
  ]);
});

test('adopting a view over a stale input says that it will not last', async () => {
  const p = project({ ...daily(1), 'm.sum': sumOf('m.day', partition) });
  await p.run();
  const { stdout } = await p.write(daily(2)).skep('adopt', 'm.sum');
  expect(stdout).toContain('the next run builds it: m.day has changed');
  expect(await p.run()).toHaveLength(18);
});

test('once built, a view with materialize_once is built again only by force, or if its data is gone', async () => {
  const once = (more) => ({
    'm.once': { columns: { n: 'int' }, sql: `SELECT n${more} AS n FROM \${m.base}`, materialize_once: true },
  });
  const p = project({ 'm.base': constant(1), ...once('') });
  await p.run();
  await p.skep('invalidate', 'm.once');
  expect(await p.write({ 'm.base': constant(2), ...once(' * 10') }).run()).toEqual(['m.base']);
  expect(await p.rows('SELECT n FROM ${m.once}')).toEqual([[1]]);
  expect(await p.run('--force', 'm.once')).toEqual(['m.once']);
  expect(await p.rows('SELECT n FROM ${m.once}')).toEqual([[20]]);
  await p.json('query', 'DROP TABLE ${m.once}');
  expect(await p.plan()).toEqual(['m.once missing']);
});

test('prune keeps what a month that is not over, or not built, still needs', async () => {
  const p = project({ ...daily(1, { retention: 2 }), 'm.month': sumOf('m.day', { every: 'month', start: '2026-01' }) });
  await p.run();
  expect(await p.json('prune', '--allow-destructive')).toMatchObject({
    pruned: 0,
    kept: Array(7).fill({ reader: 'm.month' }),
  });
  p.now = '2026-02-04T00:00:00Z';
  await p.run('m.day');
  expect((await p.json('prune', '--allow-destructive')).pruned).toBe(0);
  await p.run();
  expect((await p.json('prune', '--allow-destructive')).pruned).toBe(31);
  expect(await p.rows('SELECT n FROM ${m.month}')).toEqual([[31]]);
  expect(Object.keys(await p.states('m.day'))).toHaveLength(3);
});

test('a reader is never rebuilt from what is left of its input, unless it reads whatever there is', async () => {
  const readers = (sql) => ({
    'm.month': {
      partition: { every: 'month', start: '2026-01' },
      columns: { n: 'bigint' },
      sql: `${sql} WHERE dt LIKE '\${dt}%'`,
    },
    'm.all': { columns: { n: 'bigint' }, sql },
  });
  const p = project({ ...daily(1, { retention: 2 }), ...readers('SELECT sum(n) AS n FROM ${m.day}') });
  p.now = '2026-02-01T00:00:00Z';
  await p.run();
  await p.json('prune', '--allow-destructive');
  const report = await p.write(readers('SELECT 10 * sum(n) AS n FROM ${m.day}')).json('run', '--force');
  expect([report.code, report.built.length, labels(report.waiting)]).toEqual([3, 3, ['m.month/dt=2026-01']]);
  expect(report.stderr).toContain('needs pruned partitions of m.day');
  expect(await p.rows('SELECT n FROM ${m.all} UNION ALL SELECT n FROM ${m.month}')).toEqual([[20], [31]]);

  await p.run('--force', 'm.day/..2026-01-29');
  await p.run();
  expect(await p.rows('SELECT n FROM ${m.month}')).toEqual([[310]]);
});

test('pruned days stay gone when their files are still there, when invalidated and when the table is made anew', async () => {
  const files = Object.fromEntries([7, 8, 9].map((day) => [`in/2026-01-0${day}/a.csv`, 'n\n1\n']));
  const p = project({ ...files, ...landed(days('2026-01-06'), {}, { retention: 1 }) });
  expect((await p.json('run')).code).toBe(3);
  await p.json('prune', '--allow-destructive');
  await p.skep('invalidate', 'raw.landed');
  await p.json('query', 'DROP TABLE ${raw.landed}');
  expect(await p.run()).toEqual(['raw.landed/dt=2026-01-09']);
  expect(await p.run()).toEqual([]);
});

test('days that can no longer be rebuilt keep their rows, hold up nothing new, and are told of', async () => {
  const hook = await startWebhook();
  const window = (factor) => ({
    partition,
    depends_on: { 'm.day': { window: [-2, 0] } },
    columns: { n: 'bigint' },
    sql: `SELECT ${factor} * max(n) AS n FROM \${m.day} WHERE dt BETWEEN date_sub('\${dt}', 2) AND '\${dt}'`,
  });
  const total = { columns: { n: 'bigint' }, sql: 'SELECT sum(n) AS n FROM ${m.window}' };
  const p = project({ ...daily(1, { retention: 7 }), 'm.window': window(1), 'm.total': total }).configure({
    notify: { webhook: hook.url },
  });
  await p.run();
  await p.json('prune', '--allow-destructive');
  expect((await p.write({ 'm.window': window(10) }).json('run')).waiting).toHaveLength(4);
  expect(await p.rows('SELECT n FROM ${m.total}')).toEqual([[4 + 5 * 10]]);
  await p.json('adopt', 'm.window');
  await p.run();
  expect(hook.events()).toEqual(['failure m.window', 'recovery m.window']);
  expect(await p.run('--force', 'm.day/2026-01-01..2026-01-09')).toHaveLength(9);
});

test('adopting an edit does not swallow a changed input, and adopting that says so', async () => {
  const reader = (sum) => ({ 'm.sum': { columns: { n: 'bigint' }, sql: `SELECT ${sum} AS n FROM \${m.base}` } });
  const p = project({ 'm.base': constant(1), ...reader('sum(n)') });
  await p.run();
  await p.write({ 'm.base': constant(50), ...reader('0 + sum(n)') }).run('m.base');
  expect((await p.json('adopt', 'm.sum')).stale).toMatchObject([{ view: 'm.sum', reason: 'input' }]);
  expect((await p.skep('adopt', 'm.sum')).stdout).toContain('adopted, though its input has changed');
  expect(await p.plan()).toEqual([]);
});

test('a column that was removed cannot come back with a type that its old files do not fit', async () => {
  const withX = (type, value) => ({
    'm.day': { partition, columns: { n: 'int', x: type }, sql: `SELECT 1 AS n, ${value} AS x` },
  });
  const p = project(withX('string', "'hello'"));
  await p.run();
  await p.write(daily(1)).run('--allow-destructive', 'm.day/2026-01-01');
  await p.write(daily(1, { comment: 'Altered again' })).run('m.day/2026-01-01');
  expect((await p.write(withX('int', 1)).json('run')).failed[0].error).toContain(
    'may still hold a column x of the type string',
  );
  expect(await p.write(withX('string', "'hello'")).run()).toEqual(['m.day/dt=2026-01-01']);
});

test('a project that is reached through a link has the same ledger', async () => {
  const p = project({ 'm.v': constant(1) });
  await p.run();
  const link = join(temporaryFolder(), 'link');
  symlinkSync(p.root, link);
  expect(await p.plan('-C', link)).toEqual([]);
});
