import { expect, test } from 'vitest';
import { constant, project } from '../../support/project.ts';
import { lastRun } from '../../support/run-log.ts';

test('a build keeps the statement that failed, and not one that cleared up after it, without secrets', async () => {
  const secret = 'sesame-4711';
  const checks = [{ expect: 'n > 1' }];
  const sql = "SELECT nothing AS n FROM (SELECT '${env:DB_PASSWORD}' AS s) t";
  const p = project(
    { 'm.typo': { columns: { n: 'int' }, sql, checks }, 'm.checked': constant(1, { checks }) },
    { DB_PASSWORD: secret },
  );
  await p.skep('run');
  const [[typo], [checked]] = [await p.json('history', 'm.typo'), await p.json('history', 'm.checked')];
  expect(typo.failedStatement).toContain('SELECT nothing AS n');
  expect([checked.outcome, checked.failedStatement]).toEqual(['failed', undefined]);
  const run = await lastRun(p);
  expect(run.summary.failed).toHaveLength(2);
  expect(JSON.stringify([typo, run])).not.toContain(secret);
});
