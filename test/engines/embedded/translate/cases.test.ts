import { expect, test } from 'vitest';
import { recordedCases } from '../cases/recorded.ts';
import { verdict } from './verdict.ts';

/** The cases that the engine refuses by name. It gives Hive's answer, or fails as Hive does, on every other one. */
const REFUSED = `aggregate/histogram-numeric aggregate/ngrams cast/nanos-timestamp column/collections xpath/attributes
  xpath/boolean xpath/elements xpath/float xpath/int xpath/int-overflow xpath/long xpath/malformed xpath/number
  xpath/string-position xpath/texts`.split(/\s+/);

const cases = recordedCases();
const families = [...new Set(cases.map(({ id }) => id.split('/')[0]))];

test.each(families)('gives Hive’s answer or refuses: %s', async (family) => {
  const verdicts: Record<string, string> = {};
  for (const recorded of cases.filter(({ id }) => id.startsWith(`${family}/`))) {
    verdicts[recorded.id] = await verdict(recorded);
  }
  const wanted = Object.keys(verdicts).map((id) => [id, REFUSED.includes(id) ? 'refused' : 'same']);
  expect(verdicts).toEqual(Object.fromEntries(wanted));
});

test('each case has its own id, and each listed refusal is a case', () => {
  const ids = cases.map(({ id }) => id);
  expect(ids.filter((id, at) => ids.indexOf(id) < at)).toEqual([]);
  expect(REFUSED.filter((id) => !ids.includes(id))).toEqual([]);
});

test.each([
  ['value', { types: ['int'], rows: [[3]] }, 'a row is [2], not [3]'],
  ['type', { types: ['bigint'], rows: [[2]] }, 'the types are int, not bigint'],
  ['number of rows', { types: ['int'], rows: [[2], [2]] }, 'there are 1 rows, not 2'],
  ['outcome', { error: 'no' }, 'Hive fails (no), but we give [[2]]'],
])('a verdict tells of another %s', async (_, answer, difference) => {
  expect(await verdict({ id: 'wrong', sql: 'SELECT 1 + 1', ...answer })).toBe(difference);
});
