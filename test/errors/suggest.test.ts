import { expect, test } from 'vitest';
import { counted, didYouMean, listed } from '../../src/errors/suggest.ts';

test.each([
  ['columnns', 'Did you mean columns?'],
  ['COLUMN', 'Did you mean column?'],
  ['evrey', 'Did you mean every?'],
  ['grain', undefined],
  ['id', undefined],
])('for %s the suggestion is %s', (typo, expected) => {
  expect(didYouMean(typo, ['every', 'column', 'columns', 'by'])).toBe(expected);
});

test('a long list is cut short', () => {
  expect([listed('abc', 3), listed('abcde', 3)]).toEqual(['a, b, c', 'a, b, c and 2 more']);
});

test('a count agrees with its noun', () => {
  expect([0, 1, 1200].map((count) => counted(count, 'view'))).toEqual(['0 views', '1 view', '1,200 views']);
});
