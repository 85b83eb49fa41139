import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseInput } from '../../../src/app/server/request.ts';
import { selectInput } from '../../../src/app/server/schemas.ts';
import { viewUrl } from '../../../src/app/web/urls.ts';
import { exactSelectors, MAX_QUERY_LENGTH } from '../../../src/model/graph/exact-selectors.ts';
import { Partitions } from '../../../src/model/graph/partitions.ts';
import { parsePeriod } from '../../../src/model/graph/periods.ts';
import { matchingIndexes, parseSelector } from '../../../src/model/graph/selectors.ts';

const NOW = parsePeriod('2030-01-01T00');
const STARTS = ['2025-12-31T22', '2024-02-27', '2020-W52', '2025-11', '2025-Q3', '2020'];

function partitionsFrom(start, periods, lists) {
  const { grain, number } = parsePeriod(start) ?? {};
  const time = grain && { grain, columns: ['dt'], start: number, end: number + periods - 1 };
  const by = lists.map((values, at) => ({ column: `c${at}`, values }));
  return new Partitions({ time, by, dynamic: [] }, NOW);
}

/** The partitions that the server finds in the address of a link. */
function followed(partitions, select) {
  const { searchParams } = new URL(viewUrl(select), 'http://localhost');
  const selectors = (parseInput({ input: selectInput }, searchParams).select ?? ['a.b']).map(parseSelector);
  expect(selectors.filter(({ views, readers }) => views !== 'a.b' || readers)).toEqual([]);
  return selectors.flatMap((selector) => matchingIndexes(partitions, selector)).sort((a, b) => a - b);
}

test('the selectors of any set of partitions give that set back, also through an address', () => {
  const piece = fc.constantFrom(...'aA1 +/=%,&#?*:\\\'"\t\né😀', '..', '%2F', '%41', ' and 2 more', '2024-01');
  const value = fc.array(piece, { minLength: 1, maxLength: 3 }).map((pieces) => pieces.join(''));
  const lists = fc.array(fc.uniqueArray(value, { minLength: 1, maxLength: 3 }), { maxLength: 2 });
  const cases = fc
    .tuple(fc.constantFrom('', ...STARTS), fc.integer({ min: 1, max: 5 }), lists)
    .map((given) => partitionsFrom(...given))
    .chain((partitions) =>
      fc.tuple(fc.constant(partitions), fc.shuffledSubarray(partitions.indexes(partitions.all), { minLength: 1 })),
    );
  fc.assert(
    fc.property(cases, ([partitions, indexes]) => {
      const { select, wider } = exactSelectors('a.b', partitions, indexes);
      expect(wider).toBeUndefined();
      expect(followed(partitions, select)).toEqual(indexes.toSorted((a, b) => a - b));
    }),
    { seed: 22, numRuns: 400 },
  );
});

test('periods that have all their values do not name them', () => {
  const partitions = partitionsFrom('2024-01-01', 4, [['x', 'y', 'z']]);
  expect(exactSelectors('a.b', partitions, [0, 1, 2, 3, 4, 5, 10])).toEqual({
    select: ['a.b/2024-01-01..2024-01-02', 'a.b/2024-01-04/c0=y'],
  });
});

test('a set that is too scattered for an address says so', () => {
  const partitions = partitionsFrom('2020-01-01', 1000, []);
  const everyOther = (count) => Array.from({ length: count }, (_, at) => 2 * at);
  const { select } = exactSelectors('a.b', partitions, everyOther(150));
  expect(followed(partitions, select)).toEqual(everyOther(150));
  expect(viewUrl(select).length).toBeLessThan(MAX_QUERY_LENGTH);

  const tooMany = exactSelectors('a.b', partitions, everyOther(500));
  expect(tooMany).toEqual({ select: ['a.b'], wider: true });
  expect(viewUrl(tooMany.select, tooMany.wider)).toBe('/views/a.b?wider=true');
});
