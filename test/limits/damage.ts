import fc from 'fast-check';

/** SKEP_TEST_SEED tries other inputs, and SKEP_TEST_INPUTS so many times more of them. */
export function runs(count: number): { seed: number; numRuns: number } {
  return { seed: Number(process.env.SKEP_TEST_SEED ?? 1), numRuns: count * Number(process.env.SKEP_TEST_INPUTS ?? 1) };
}

const ODD = [
  ...'\0\t\n\r \u00a0\u2028\ufeff\ue000\ue001é😀İ\\\'"`%$§{}[]()<>*+?|^&#@!:;,.=/-_09',
  ...['\ud800', '__proto__', 'constructor', 'toString', '1e999', '99999999999999999999', '%zz', '-0'],
];

/** Words and single other characters. */
export function piecesOf(text: string): string[] {
  return text.match(/[a-z]+|\d+|./gis) ?? [];
}

/** One of the samples with a few pieces dropped, added or replaced; their pieces in any order; or any text. */
export function damaged(samples: readonly string[]): fc.Arbitrary<string> {
  const piece = fc.oneof(fc.constantFrom(...samples.flatMap(piecesOf)), fc.constantFrom(...ODD));
  const edit = fc.tuple(fc.nat(), fc.nat(2), fc.array(piece, { maxLength: 2 }));
  const edited = fc
    .tuple(fc.constantFrom(...samples), fc.array(fc.noBias(edit), { minLength: 1, maxLength: 3 }))
    .map(([sample, edits]) => {
      const pieces = piecesOf(sample);
      for (const [at, dropped, added] of edits) pieces.splice(at % (pieces.length + 1), dropped, ...added);
      return pieces.join('');
    });
  return fc.oneof(
    { arbitrary: edited, weight: 7 },
    { arbitrary: fc.array(piece, { maxLength: 12 }).map((pieces) => pieces.join('')), weight: 2 },
    fc.string({ unit: 'binary' }),
  );
}
