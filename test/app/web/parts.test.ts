import { expect, test } from 'vitest';
import { withKeys } from '../../../src/app/web/parts/keys.ts';
import { shortenError, splitAtPhrases, wordsOf } from '../../../src/app/web/parts/line-breaks.ts';

test.each(['2024-01-05', '2024-01-05T03..2024-01-06T04', '2024-W10', '2024-Q1..2024-Q3', '2024-01'])(
  'no line ends within %s',
  (period) => {
    expect(splitAtPhrases(`dt=${period}/shop=de and 2 more`)).toEqual(['dt=', period, '/shop=de and ', '2 more', '']);
  },
);

test('a line may end between the words of a name or a path, but not within a number', () => {
  expect(wordsOf('out/mart.sales_eu_7d took 1.5 s')).toEqual(['out/', 'mart.', 'sales_', 'eu_7d took 1.5 s']);
});

test.each(['row\n'.repeat(100), 'word '.repeat(2000)])('a long error keeps its cause and its remedy', (middle) => {
  const short = shortenError(`the cause\n${middle}\n  The remedy.`);
  expect(short).toMatch(/^the cause\n.*….*\n {2}The remedy\.$/s);
  expect(short.length).toBeLessThan(600);
  expect(shortenError(short)).toBe(short);
});

test('rows with the same text get keys of their own', () => {
  expect(new Set(withKeys(['a', 'b', 'a'], String).map(([key]) => key)).size).toBe(3);
});
