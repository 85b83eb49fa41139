import { expect, test, vi } from 'vitest';
import { constant, days, proxied } from '../../../support/project.ts';

const [D1, D2] = ['2026-01-01', '2026-01-02'];

test("a script is published though another build made the table's first commit as its branch was being made", async () => {
  const sql = "INSERT OVERWRITE TABLE ${this} PARTITION (dt) SELECT 1, '${dt}'";
  const { p, proxy } = await proxied({ 'm.v': constant(0, { partition: days(D1, D2), insert: 'script', sql }) });
  const held = proxy.hold('CREATE BRANCH');
  const running = p.json('run');
  const { release } = await held;
  await vi.waitFor(async () => expect(await p.rows('SELECT n FROM ${m.v}')).toEqual([[1]]), 120_000);
  await release();

  expect((await running).failed).toEqual([]);
  expect(await p.rows('SELECT dt, n FROM ${m.v}')).toEqual([
    [D1, 1],
    [D2, 1],
  ]);
  expect(await p.rows('SELECT name FROM ${m.v}.refs')).toEqual([['main']]);
});
