import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Fault } from '../../../src/errors/errors.ts';
import { load } from './load.ts';

const piece = fc.constantFrom(
  'x',
  'y',
  ',',
  ',',
  '"',
  '""',
  '"x"',
  ' ',
  '\t',
  '\n',
  '\r\n',
  '\r',
  '#',
  '\\',
  'é',
  'a,b',
);
const cell = fc.oneof(fc.constantFrom('x', '"x"', '"x,\ny"', ''), fc.string({ unit: piece, maxLength: 4 }));
const body = fc.array(fc.tuple(cell, cell), { maxLength: 3 });

function outcome(text: string): Promise<unknown> {
  return load('a:string,b:string', { 'a.csv': text }).catch((error) => {
    if (error instanceof Fault) return error.message;
    throw error;
  });
}

// DuckDB never reads a file with a title by itself.
test('a file that DuckDB reads by itself gives what it would with a title above it', async () => {
  const agree = fc.asyncProperty(body, fc.constantFrom('\n', '\r\n'), fc.boolean(), async (rows, end, ended) => {
    const text = ['a,b', ...rows].join(end) + (ended ? end : '');
    expect(await outcome(text)).toEqual(await outcome(`Title\n${text}`));
  });
  await fc.assert(agree, { seed: 1, numRuns: 60 });
});
