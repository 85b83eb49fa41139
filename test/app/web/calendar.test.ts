import fc from 'fast-check';
import { expect, test } from 'vitest';
import { resolveSelection } from '../../../src/app/server/dashboard/view-selection.ts';
import { selectorsOf } from '../../../src/app/web/calendar/address.ts';
import { ViewPartitions } from '../../../src/app/web/calendar/view-partitions.ts';
import { combinationName } from '../../../src/model/graph/ranges.ts';
import { select } from '../../../src/model/graph/selectors.ts';
import { constant, days, project } from '../../support/project.ts';

const SHOPS = ['de', 'a  b', 'x, y', 'a/b', '5%', '%2F', '1..2', 'c++', 'end '];

async function shops() {
  const partition = { ...days('2020-02-27', '2020-04-02'), by: { shop: SHOPS, kind: ['new', 'old'] } };
  const graph = await project({ 'm.v': constant(1, { partition }), 'm.other': constant(1) }).graph();
  const own = graph.partitions('m.v');
  const combinations = own.all.combinations.map((each) => combinationName(own, each));
  const calendar = { every: 'day', first: '2020-02-27', combinations, states: '0'.repeat(own.size), counts: {} };
  const partitions = new ViewPartitions('m.v', calendar);
  const resolve = (query) =>
    partitions.fromSelection(resolveSelection(graph, 'm.v', selectorsOf('m.v', new URLSearchParams(query))));
  return { graph, own, partitions, resolve };
}

test('an address means what a selector would', async () => {
  const { partitions, resolve } = await shops();
  const meanings = {
    'at=2020-03': ['2020-03-01..2020-03-31'],
    'at=2020-02': ['2020-02-27..2020-02-29'],
    'at=2020-03-05&to=2020-03-02': ['2020-03-02..2020-03-05'],
    'to=2020-02-28': ['2020-02-27..2020-02-28'],
    'at=2020-W10&by=kind=old': ['2020-03-02..2020-03-08 · kind=old'],
    'by=shop=a++b': ['2020-02-27..2020-04-02 · shop=a  b'],
    'at=2020-03-01&by=shop=de&by=shop=a%252Fb': ['2020-03-01 · shop=de', '2020-03-01 · shop=a/b'],
    'select=m.v/2020-03-01/kind=new/shop=1..2&select=m.*/2020-04': [
      '2020-03-01 · shop=1..2 · kind=new',
      '2020-04-01..2020-04-02',
    ],
  };
  for (const [query, labels] of Object.entries(meanings)) expect(partitions.labels(resolve(query))).toEqual(labels);

  const refusals = {
    'at=2020-02-31': '"2020-02-31" is not a period',
    'at=2019-12-31': 'm.v/2019-12-31 selects no partition',
    'at=2020-03-01&to=soon': '"soon" is not a period',
    'by=shop=a+b': 'm.v/shop=a b selects no partition',
    'select=m.v/2020-03&select=m.other': 'm.other selects no partition of m.v',
  };
  for (const [query, message] of Object.entries(refusals)) expect(() => resolve(query)).toThrow(message);
});

test('any choice has an address, a count and a plan of exactly its partitions', async () => {
  const { graph, own, partitions, resolve } = await shops();
  const period = fc.integer({ min: own.span.first, max: own.span.first + 6 });
  const block = fc
    .tuple(period, period, fc.subarray([...own.all.combinations], { minLength: 1 }))
    .map(([one, other, combinations]) => ({ first: Math.min(one, other), last: Math.max(one, other), combinations }));
  const indexes = (blocks) => [...new Set(blocks.flatMap((each) => own.indexes(each)))].sort((a, b) => a - b);
  fc.assert(
    fc.property(fc.array(block, { minLength: 1, maxLength: 3 }), fc.boolean(), (blocks, isBackward) => {
      const address = Object.entries(partitions.address(blocks, isBackward));
      const query = address.flatMap(([key, values]) => values.map((value) => [key, value]));
      expect(indexes(resolve(query))).toEqual(indexes(blocks));
      expect(select(graph, partitions.selectors(blocks)).of('m.v')).toEqual(indexes(blocks));
      expect(partitions.states.tally(blocks)).toEqual({ fresh: indexes(blocks).length });
    }),
    { numRuns: 40 },
  );
});

test('the tally and the search for a state keep to the given by values, and know pruned and skipped', () => {
  const calendar = { every: 'month', first: '2020-01', combinations: ['s=a', 's=b'], states: '--028620', counts: {} };
  const { states } = new ViewPartitions('m.v', calendar);
  const { first, last } = states;
  expect(states.tally([{ first, last, combinations: [0] }])).toEqual({ pruned: 1, fresh: 1, skipped: 1, stale: 1 });
  expect(states.next('stale', first + 1, [0, 1])).toBe(last);
  expect(states.next('stale', last, [0, 1])).toBe(first + 1);
  expect(states.next('stale', last, [0])).toBe(last);
  expect(states.next('failed', first, [0])).toBeUndefined();
  expect(states.initialPeriod).toBe(first + 2);
});
