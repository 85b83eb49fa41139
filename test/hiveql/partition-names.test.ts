import fc from 'fast-check';
import { expect, test } from 'vitest';
import { partitionName, partitionPrefix, partitionValues } from '../../src/hiveql/partition-names.ts';

test.each([
  ['2001-01-07', 'c=2001-01-07'],
  ['a/b', 'c=a%2Fb'],
  ["O'Neil", 'c=O%27Neil'],
  ['05:00', 'c=05%3A00'],
  ['100%', 'c=100%25'],
  ['a\nb', 'c=a%0Ab'],
  ['São Paulo', 'c=São Paulo'],
])('the value %j is named as Hive names it', (value, name) => {
  expect(partitionName(['c'], [value])).toBe(name);
});

test('any values read back from their name, and any leading ones from its prefix', () => {
  const value = fc.string({ unit: fc.constantFrom(...'a2F%/=: \\\né🐝'), minLength: 1 });
  const property = fc.property(fc.array(value, { maxLength: 3 }), fc.nat(3), (values, count) => {
    const name = partitionName(['a', 'b', 'c'].slice(0, values.length), values);
    expect(partitionValues(name)).toEqual(values);
    expect(partitionValues(partitionPrefix(name, count))).toEqual(values.slice(0, count));
  });
  fc.assert(property, { seed: 1 });
});
