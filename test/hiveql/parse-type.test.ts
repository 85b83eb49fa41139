import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseType } from '../../src/hiveql/parse-type.ts';
import { quoteName } from '../../src/hiveql/quoting.ts';
import { formatType } from '../../src/hiveql/types.ts';

test.each([
  ['INTEGER', 'int'],
  ['long', 'bigint'],
  ['short', 'smallint'],
  ['byte', 'tinyint'],
  ['real', 'float'],
  ['double precision', 'double'],
  ['bool', 'boolean'],
  ['text', 'string'],
  ['varchar', 'string'],
  ['datetime', 'timestamp'],
  ['decimal', 'decimal(10,0)'],
  ['Numeric ( 12 )', 'decimal(12,0)'],
  ['TIMESTAMP WITH LOCAL TIME ZONE', 'timestamp with local time zone'],
  ['MAP<text, ARRAY<STRUCT<Id: long, `from`: char(2)>>>', 'map<string,array<struct<id:bigint,from:char(2)>>>'],
])('%s is %s', (text, expected) => {
  expect(formatType(parseType(text))).toBe(expected);
});

test('a type of any shape reads back from how it is written', () => {
  const { type } = fc.letrec((tie) => ({
    primitive: fc.constantFrom('int', 'string', 'date', 'decimal(38,38)', 'varchar(65535)').map(parseType),
    type: fc.oneof(
      { maxDepth: 5 },
      tie('primitive'),
      fc.record({ kind: fc.constant('array'), element: tie('type') }),
      fc.record({ kind: fc.constant('map'), key: tie('primitive'), value: tie('type') }),
      fc.record({ kind: fc.constant('uniontype'), members: fc.array(tie('type'), { minLength: 1, maxLength: 2 }) }),
      fc.record({
        kind: fc.constant('struct'),
        fields: fc.uniqueArray(fc.record({ name: fc.constantFrom('a', 'int', 'a b', '1'), type: tie('type') }), {
          minLength: 1,
          maxLength: 3,
          selector: ({ name }) => name,
        }),
      }),
    ),
  }));
  const property = fc.property(type, (each) => {
    expect(parseType(formatType(each, quoteName))).toEqual(each);
  });
  fc.assert(property, { seed: 1 });
});

test('a type nests 200 levels deep, and a deeper one is refused in words', () => {
  const nested = (depth) => `${'array<'.repeat(depth)}int${'>'.repeat(depth)}`;
  expect(formatType(parseType(nested(200)))).toBe(nested(200));
  expect(() => parseType(nested(20_000))).toThrow('cannot nest deeper than 200 levels');
});

test.each([
  ['array<strng>', 'unknown type strng', 6],
  ['', 'expected a type but found the end of the type', 0],
  ['array<int', 'expected > but found the end of the type', 9],
  ['int(11)', 'expected the end of the type but found (', 3],
  ['decimal(39,2)', 'the precision of a decimal must be from 1 to 38', 8],
  ['decimal(5,6)', 'the scale of this decimal must be from 0 to 5', 10],
  ['char(256)', 'the length of a char must be from 1 to 255', 5],
  ['map<array<int>,int>', 'the key of a map cannot be of type array', 4],
  ['struct<a:int,A:int>', 'the struct has two fields named a', 13],
  ['struct<a int>', 'expected : but found int', 9],
])('%j is refused at its place: %s', (text, message, offset) => {
  expect(() => parseType(text)).toThrow(expect.objectContaining({ message, offset }));
});
