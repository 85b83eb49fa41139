import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { laptopAndProd, numbers, SALT, THREE_DAYS } from '../../support/laptop.ts';
import { days, labels, landed, sumOf } from '../../support/project.ts';
import { lastRun } from '../../support/run-log.ts';

const LONG = { tags: ['long'] };
const TOTAL = { 'm.total': sumOf('m.numbers', THREE_DAYS) };
const TOTALS = 'SELECT n FROM ${m.total}';
const day = (view, number) => `m.${view}/dt=2026-01-0${number}`;
const fetches = (proxy) => proxy.sent.match(/SELECT `n`.*? FROM/g)?.length ?? 0;

async function withNumbers(count, more) {
  const all = await laptopAndProd({ 'm.numbers': numbers(count, more) });
  await all.prod.run();
  all.laptop.write(TOTAL);
  return all;
}

test('a trial copies what its builds read, once for each version, and never takes a sample for the whole', async () => {
  const { laptop, prod, proxy } = await withNumbers(4);
  const sampled = await laptop.json('run', '--last', '1', '--sample', '2');
  const both = [day('numbers', 9), day('total', 9)];
  const says = expect.stringContaining('a sample of at most 2 rows of each input partition');
  expect([labels(sampled.built), labels(sampled.sampled), sampled.stderr]).toEqual([both, both, says]);
  expect((await lastRun(laptop)).summary).toMatchObject({
    warnings: [{ note: says }],
    sampled: [{ select: ['m.numbers/2026-01-09'] }, { select: ['m.total/2026-01-09'] }],
    trial: expect.arrayContaining([expect.objectContaining({ view: 'm.total' })]),
  });
  const [query, plan, status] = [
    await laptop.json('query', TOTALS),
    await laptop.json('plan'),
    await laptop.json('status'),
  ];
  expect([[...query], query.stderr, plan.stderr, status.stderr]).toEqual([[{ n: 3 }], says, says, says]);
  expect([labels(plan.sampled), labels(status.filter((each) => each.sampled))]).toEqual([both, both]);
  expect(await laptop.run('--last', '1', '--sample', '2')).toEqual([]);

  const whole = await laptop.json('run', '--last', '2');
  expect(labels(whole.built)).toEqual([day('numbers', 8), day('numbers', 9), day('total', 8), day('total', 9)]);
  expect([whole.sampled, whole.stderr]).toEqual([undefined, expect.not.stringContaining('sample')]);
  expect(await laptop.rows(TOTALS)).toEqual([[10], [10]]);
  expect((await laptop.json('query', 'SELECT * FROM ${m.numbers}')).stderr).toContain('2 of 3 partitions');
  expect(await laptop.run('--last', '2', '--force')).toEqual([day('total', 8), day('total', 9)]);
  expect(fetches(proxy)).toBe(2);

  await prod.run('m.numbers/2026-01-08', '--force');
  expect(await laptop.run('--last', '2')).toEqual([day('numbers', 8), day('total', 8)]);
  expect(proxy.sent).not.toMatch(/INSERT|CREATE|ALTER|DROP/);
});

test('a sample is told through a view whose rows it does not change, and by diff', LONG, async () => {
  const { laptop, prod } = await withNumbers(4);
  await prod.write(TOTAL).run('--last', '1');
  const least = { cutoff: true, sql: "SELECT min(n) AS n FROM ${m.numbers} WHERE dt = '${dt}'" };
  laptop.write({ 'm.total': sumOf('m.numbers', THREE_DAYS, least), 'm.after': sumOf('m.total', THREE_DAYS) });
  const sampled = async (...flags) => labels((await laptop.json('run', '--last', '1', ...flags)).sampled ?? []);
  expect(await sampled()).toEqual([]);
  expect(await sampled('--sample', '2')).toEqual([day('numbers', 9), day('total', 9), day('after', 9)]);
  const diff = await laptop.json('diff');
  expect([labels(diff), diff.stderr]).toEqual([[day('total', 9)], expect.stringContaining('built from a sample')]);
  expect(await sampled()).toEqual([]);
});

test('a copy that is cut short or cancelled is never read', LONG, async () => {
  const { laptop, proxy } = await withNumbers(25_000, { retries: 0 });
  const atSecondPage = (act) => {
    let [isFetching, pages] = [false, 0];
    proxy.onSend = (text) => {
      isFetching ||= text.includes('SELECT `n`');
      if (isFetching && text.includes('FetchResults') && ++pages === 2) act();
    };
  };
  atSecondPage(proxy.cut);
  const cut = await laptop.json('run', '--last', '1');
  expect([labels(cut.failed), labels(cut.blocked)]).toEqual([[day('numbers', 9)], [day('total', 9)]]);

  const cancelled = laptop.start(['run', '--last', '1']);
  atSecondPage(cancelled.interrupt);
  expect((await cancelled.finished).code).toBe(130);

  const killed = laptop.spawn(['run', '--last', '1']);
  atSecondPage(() => killed.child.kill('SIGKILL'));
  expect((await killed.finished).code).toBe(null);
  expect(await laptop.rows('SELECT count(*) FROM ${m.numbers}')).toEqual([[0]]);

  await laptop.run('--last', '1');
  expect(await laptop.rows(TOTALS)).toEqual([[(25_000 * 25_001) / 2]]);
  expect(readdirSync(join(laptop.root, '.skep/scratch'))).toEqual([]);
});

test('a copy that raced with a rebuild is made again, even if that kept the version', LONG, async () => {
  const { laptop, prod, proxy } = await withNumbers(4, { cutoff: true });
  const held = proxy.hold('SELECT `n`');
  const running = laptop.run('--last', '1');
  const { release } = await Promise.race([held, running]);
  await prod.run('m.numbers/2026-01-09', '--force');
  await release();
  await running;
  expect(fetches(proxy)).toBe(2);
  expect(await laptop.run('--last', '1')).toEqual([]);
});

test('a partition that production has lost, or failed to build, is not taken for an empty one', LONG, async () => {
  const { laptop, prod } = await withNumbers(4);
  await prod.json('query', "ALTER TABLE ${m.numbers} DROP PARTITION (dt='2026-01-09')");
  await prod
    .write({ 'm.numbers': numbers(4, { checks: [{ min_rows: 5 }] }) })
    .skep('run', 'm.numbers/2026-01-08', '--force');
  const { built, failed } = await laptop.json('run');
  expect(labels(built)).toEqual([day('numbers', 7), day('total', 7)]);
  expect(failed.map(({ error }) => error)).toEqual([
    expect.stringContaining('its last build in prod did not succeed'),
    expect.stringContaining('prod has recorded it, but its table lacks it'),
  ]);
});

test('a view goes from copied to built and back without consent, and drop-env drops its copies', LONG, async () => {
  const { laptop } = await withNumbers(4);
  await laptop.run();
  await laptop.write({ 'm.numbers': numbers(2) }).run('--last', '1');
  expect(await laptop.rows('SELECT count(*) FROM ${m.numbers}')).toEqual([[2]]);
  await laptop.write({ 'm.numbers': numbers(4) }).run();
  expect(await laptop.rows(TOTALS)).toEqual([[10], [10], [10]]);
  expect((await laptop.json('drop-env', 'laptop')).dropped).toHaveLength(2);
});

test(
  "someone else's table is copied by its files, and no clear value of a sensitive column with it",
  LONG,
  async () => {
    const { laptop, prod, proxy } = await laptopAndProd({}, { governance: { salt: SALT } });
    const table = `${prod.prefix}_crm.people`;
    const people = {
      columns: { email: { type: 'string', sensitive: true }, phone: { type: 'bigint', sensitive: true }, age: 'int' },
      sql: 'SELECT lower(email) AS email, phone, age FROM ${raw.people}',
    };
    const files = { 'tables.yml': { tables: [{ id: 'people', source: { table } }] }, 'm.people': people };
    await prod.json(
      'query',
      `CREATE DATABASE ${prod.prefix}_crm; CREATE TABLE ${table} (email string, phone bigint, age int) PARTITIONED BY (land int);
     INSERT INTO ${table} PARTITION (land=49) VALUES ('Ada@example.com', 4915112345, 36)`,
    );
    await prod.write(files).run();

    const ages = { columns: { n: 'bigint' }, sql: 'SELECT sum(age + land) AS n FROM ${raw.people}' };
    const pairs = {
      columns: { email: 'string', phone: 'string' },
      sql: 'SELECT a.email, b.phone FROM ${m.people} a JOIN ${m.people} b ON a.phone = b.phone',
    };
    await laptop.write({ ...files, 'm.ages': ages, 'm.pairs': pairs }).run();
    expect(await laptop.rows('SELECT * FROM ${m.pairs}')).toEqual(
      await prod.rows('SELECT email, phone FROM ${m.people}'),
    );
    expect(await laptop.run()).toEqual([]);
    await prod.json('query', `INSERT INTO ${table} PARTITION (land=1) VALUES ('bo@example.com', 1, 4)`);
    expect(await laptop.run()).toEqual(['raw.people', 'm.ages']);
    expect(await laptop.rows('SELECT n FROM ${m.ages}')).toEqual([[90]]);

    const { failed } = await laptop
      .write({ 'm.people': { ...people, sql: `${people.sql} WHERE age > 1` } })
      .json('run');
    expect(failed[0].error).toMatch(/m.people reads raw.people.\w+, which is never copied from prod/);
    expect(proxy.sent).not.toMatch(/`(email|phone)`[^\n]* FROM `\w+_crm`/);
    const stored = readdirSync(join(laptop.root, '.skep'), { recursive: true, withFileTypes: true }).filter((each) =>
      each.isFile(),
    );
    for (const { parentPath, name } of stored)
      expect(readFileSync(join(parentPath, name), 'latin1'), name).not.toMatch(/example\.com/);
  },
);

test('skipped, pruned and unfinished periods read as they do in production', LONG, async () => {
  const partition = { ...days('2026-01-07'), current: true };
  const { laptop, prod } = await laptopAndProd(landed(partition, {}, { retention: 2 }));
  prod.write(
    Object.fromEntries(['07', '09', '10'].map((each) => [`in/2026-01-${each}/a.csv`, `n\n${Number(each)}\n`])),
  );
  await prod.json('skip', 'raw.landed/2026-01-08');
  await prod.run();
  await prod.json('prune', '--allow-destructive');

  await laptop.write({ 'm.all': { columns: { n: 'bigint' }, sql: 'SELECT sum(n) AS n FROM ${raw.landed}' } }).run();
  expect(await laptop.rows('SELECT n FROM ${m.all}')).toEqual([[19]]);
  laptop.write({ 'm.all': null, 'm.total': sumOf('raw.landed', days('2026-01-07')) });
  expect(labels((await laptop.json('run')).blocked)).toEqual([day('total', 7)]);
  await laptop.json('drop-env', 'laptop');

  // The 10th has ended, and production has only a part of it.
  laptop.now = '2026-01-11T12:00:00Z';
  const { built, waiting } = await laptop.json('run');
  const totals = (items) => labels(items.filter(({ view }) => view === 'm.total'));
  expect([totals(built), totals(waiting)]).toEqual([
    [day('total', 8), day('total', 9)],
    [day('total', 7), 'm.total/dt=2026-01-10'],
  ]);
});
