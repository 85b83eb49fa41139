import fc from 'fast-check';
import { RESERVED } from '../../../src/hiveql/syntax/reserved.ts';
import { codeTokens } from '../../../src/hiveql/tokens.ts';

const OTHER_TOKENS = String.raw`( ( ) ) , , . * + - / = < > [ ] : ; ! || ' " \ /* -- ${'`'} ${'``'} é 😀 a t sum array explode
  constructor __proto__ temporary show limit day 0 1 1.5 1e999 9223372036854775808 300Y '' 'a' '\u0000' '\ud800'`;

export const token = fc.oneof(fc.constantFrom(...RESERVED), fc.constantFrom(...OTHER_TOKENS.split(/\s+/)));

/** One of the statements with a few tokens dropped, added or replaced, by others of its own or by any. */
export function mutated(statements: readonly string[]): fc.Arbitrary<string> {
  const edit = fc.tuple(fc.nat(), fc.nat(1), fc.array(fc.oneof(fc.nat(), token), { maxLength: 1 }));
  return fc
    .tuple(fc.constantFrom(...statements), fc.array(edit, { minLength: 1, maxLength: 3 }))
    .map(([sql, edits]) => {
      const own = codeTokens(sql).map(({ text }) => text);
      const texts = [...own];
      for (const [at, dropped, added] of edits) {
        const others = added.map((other) => (typeof other === 'string' ? other : (own[other % own.length] ?? '')));
        texts.splice(at % own.length, dropped, ...others);
      }
      return texts.join(' ');
    });
}
