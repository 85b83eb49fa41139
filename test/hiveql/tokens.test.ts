import fc from 'fast-check';
import { expect, test } from 'vitest';
import { codeTokens, is, tokenize } from '../../src/hiveql/tokens.ts';

test.each([
  ['a.b', 'word:a symbol:. word:b'],
  ['2001_sales 1st', 'word:2001_sales word:1st'],
  ['10L 1.5BD 1e-3 .5 2.', 'number:10L number:1.5BD number:1e-3 number:.5 number:2.'],
  ['db.2001_sales', 'word:db symbol:. word:2001_sales'],
  ['a<=>b!=c||d', 'word:a symbol:<=> word:b symbol:!= word:c symbol:|| word:d'],
  ['\'a;--b\' "/*"', 'string:\'a;--b\' string:"/*"'],
  ["'it\\'s' '\\\\'", "string:'it\\'s' string:'\\\\'"],
  ['`a``b` `c\\`', 'quoted:`a``b` quoted:`c\\`'],
  ["a--it's\nb", "word:a comment:--it's word:b"],
  ['/*+ MAPJOIN(b) */a', 'comment:/*+ MAPJOIN(b) */ word:a'],
  ['${core.flights} §{x}', 'placeholder:${core.flights} placeholder:§{x}'],
  ["a 'b", "word:a unclosed:'b"],
  ['a /* b', 'word:a unclosed:/* b'],
  ['🐝', 'symbol:🐝'],
])('%j is cut into its tokens', (sql, expected) => {
  const tokens = tokenize(sql).map(({ kind, text }) => `${kind}:${text}`);
  expect(tokens.join(' ')).toBe(expected);
});

test('any text is cut into tokens that lose nothing but white space', () => {
  const unit = fc.constantFrom(...'a1 \n.\'"`\\-/*${}§;é🐝');
  const property = fc.property(fc.string({ unit, maxLength: 40 }), (sql) => {
    let end = 0;
    for (const token of tokenize(sql)) {
      expect(token.start).toBeGreaterThanOrEqual(end);
      expect(sql.slice(end, token.end).trimStart()).toBe(token.text);
      end = token.end;
    }
    expect(sql.slice(end).trim()).toBe('');
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('a keyword is known in any case, but not in quotes or comments', () => {
  expect(codeTokens("From /* from */ `from` 'from'").map((token) => is(token, 'from'))).toEqual([true, false, false]);
});
