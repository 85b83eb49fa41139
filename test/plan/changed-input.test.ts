import { expect, test } from 'vitest';
import { constant, project } from '../support/project.ts';

test('a plan names the one of several inputs that was built again, and none if only the declaration changed', async () => {
  const sum = { columns: { n: 'int' }, sql: 'SELECT a.n + b.n AS n FROM ${m.a} a CROSS JOIN ${m.b} b' };
  const p = project({ 'm.a': constant(1), 'm.b': constant(2), 'm.c': constant(3), 'm.sum': sum });
  await p.run();
  const reason = async () => /^m\.sum +(.*)/.exec((await p.skep('plan')).stdout)[1];
  for (const input of ['m.a', 'm.b']) {
    await p.run('--force', input);
    expect(await reason()).toBe(`input ${input} changed`);
    await p.run();
  }
  p.write({ 'm.sum': { ...sum, depends_on: ['m.c'] } });
  expect(await reason()).toBe('an input changed');
});
