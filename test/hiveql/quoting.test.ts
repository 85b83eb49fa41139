import fc from 'fast-check';
import { expect, test } from 'vitest';
import { escapeText, nameOf, quoteName, quoteText } from '../../src/hiveql/quoting.ts';
import { parseStatement } from '../../src/hiveql/syntax/parse.ts';
import { tokenize } from '../../src/hiveql/tokens.ts';

const awkward = fc.string({ unit: fc.constantFrom(...'a0u%_ \n\r\t\0\\\'"`;-$§{}é🐝'), maxLength: 12 });

test.each([
  ['a\\b;c\'d"e', "'a\\\\b\\;c\\'d\\\"e'"],
  ['${system:user.name} costs $5', "'\\u0024{system:user.name} costs $5'"],
  ['a\n\tb', "'a\\u000a\\u0009b'"],
  ['Zürich', "'Zürich'"],
])('%j is written as %s', (text, literal) => {
  expect(quoteText(text)).toBe(literal);
});

test.each(["'", '"'])('any text reads back unchanged from between two %s', (quote) => {
  const property = fc.property(awkward, (text) => {
    const parsed = JSON.stringify(parseStatement(`SELECT ${quote}${escapeText(text)}${quote}`));
    expect(parsed).toContain(`"value":${JSON.stringify(text)}`);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test('any name reads back from its backticks as one token', () => {
  const property = fc.property(awkward, (name) => {
    expect(tokenize(quoteName(name)).map(nameOf)).toEqual([name]);
  });
  fc.assert(property, { seed: 1 });
});
