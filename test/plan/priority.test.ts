import { expect, test } from 'vitest';
import { priorities } from '../../src/plan/priority.ts';
import { constant, days, project } from '../support/project.ts';

test('the newest periods go first, and then the smaller backfill', async () => {
  const graph = await project({
    'm.day': constant(1, { partition: days('2025-01-01') }),
    'm.whole': constant(1),
  }).graph();
  const newest = graph.partitions('m.day').size - 1;
  const run = (view, ...indexes) => {
    const batches = indexes.map((index) => ({ view, indexes: [index] }));
    return batches.map(priorities(graph, batches));
  };
  expect([run('m.whole', 0), run('m.day', newest), run('m.day', 5), run('m.day', 1, 2, 3, newest)]).toEqual([
    [1],
    [1],
    [2],
    [4, 4, 4, 1],
  ]);
});
