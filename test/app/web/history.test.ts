import { expect, test } from 'vitest';
import { summarizeTimes } from '../../../src/app/web/history/build-times.ts';
import { markUnusual, pageAround, pointAt, rowTicks } from '../../../src/app/web/history/row-points.ts';

const built = (milliseconds, partitions = 1) => ({ outcome: 'built', milliseconds, partitions });
const unusual = (counts, every) =>
  markUnusual(
    counts.map((rows) => (typeof rows === 'object' ? rows : { rows })),
    every,
  ).flatMap(({ usual }, at) => (usual === undefined ? [] : [[at, usual]]));

test('the median of an even number of builds is between the two in the middle', () => {
  expect(summarizeTimes([441, 210, 442, 235].map((time) => built(time)))).toEqual([
    'Median 338 ms and longest 442 ms, over 4 successful builds of 1 partition each',
  ]);
});

test('batches and failures do not count towards the time of one partition', () => {
  const failed = { ...built(5), outcome: 'failed' };
  expect(summarizeTimes([built(100), failed, built(3000, 30), built(1000, 5)])).toEqual([
    '100 ms for the one successful build of 1 partition',
    'Median 2 s and longest 3 s, over 2 successful builds of 5 to 30 partitions each',
  ]);
  expect(summarizeTimes([failed])).toEqual(['None succeeded']);
});

test('half and double the usual rows stand out, and a weekend that is always quiet does not', () => {
  const weeks = Array.from({ length: 70 }, (_, at) => (at % 7 > 4 ? 300 : 1000));
  expect(unusual(weeks, 'day')).toEqual([]);
  expect(unusual(weeks.with(15, 500).with(30, 2000).with(41, 150).with(69, 0), 'day')).toEqual([
    [15, 1000],
    [30, 1000],
    [41, 300],
    [69, 300],
  ]);
});

test('an unknown count is not taken for 0, and a period under way is not called unusual', () => {
  const unknown = { isUnknown: true };
  expect(unusual([100, unknown, unknown, unknown, unknown, 100, 100, 100, { rows: 9, isIncomplete: true }])).toEqual(
    [],
  );
  expect(unusual([2, 1, 2, 2, 1, 2])).toEqual([]);
});

test('the axis covers the highest count in whole steps', () => {
  expect([0, 3, 699, 1_200_000].map((most) => rowTicks(most).join())).toEqual([
    '0,1',
    '0,1,2,3',
    '0,200,400,600,800',
    '0,500000,1000000,1500000',
  ]);
});

test('the cursor is always on the page that is drawn', () => {
  for (let cursor = 0; cursor < 100; cursor++) {
    const { first, end } = pageAround(cursor, 30, 100);
    expect([first <= cursor, cursor < end, end - first]).toEqual([true, true, 30]);
  }
});

test('a tap near an unusual point takes that one', () => {
  const points = Array.from({ length: 1000 }, (_, at) => (at === 510 ? { usual: 5 } : {}));
  expect([0.5, 0.2005, 1].map((share) => pointAt(points, share, 0.03))).toEqual([510, 200, 999]);
});
