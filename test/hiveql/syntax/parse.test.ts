import { describe, expect, test } from 'vitest';
import { parseStandIn, parseStatement } from '../../../src/hiveql/syntax/parse.ts';
import type { Expression } from '../../../src/hiveql/syntax/tree.ts';
import { operandsOf } from '../../../src/hiveql/syntax/walk.ts';
import { formatType } from '../../../src/hiveql/types.ts';

function expression(text: string): Expression {
  return parseStandIn(`() -> ${text}`).body;
}

function shape(node: Expression): string {
  if (node.kind === 'literal') return String(node.value);
  if (node.kind === 'name') return node.name;
  return `(${['name' in node ? node.name : node.kind, ...operandsOf(node).map(shape)].join(' ')})`;
}

describe('expressions', () => {
  test.each([
    ['a + b * c - d', '(- (+ a (* b c)) d)'],
    ['a * b ^ c', '(* a (^ b c))'],
    ['a | b & c || d + e', '(| a (& b (concat c (+ d e))))'],
    ['a OR b AND NOT c OR d', '(or a (and b (not c)) d)'],
    ['NOT a = b IS NULL', '(not (isnull (= a b)))'],
    ['a < b = c', '(= (< a b) c)'],
    ['a NOT BETWEEN b AND c AND d', '(and (not (between a b c)) d)'],
    ['a IS DISTINCT FROM b', '(not (<=> a b))'],
    ['-a.b[0].c', '(negative (c (index (b a) 0)))'],
    ['CASE a WHEN 1 THEN b ELSE c END', '(case a 1 b c)'],
    ['d + 1 day', '(+ d (interval day 1))'],
    ["trim(LEADING 'x' FROM a)", '(ltrim a x)'],
    ['extract(week FROM a)', '(weekofyear a)'],
    ['UPPER(`Odd ``Name`) /* why */ -- not', '(upper odd `name)'],
  ])('%s is read as %s', (text, tree) => {
    expect(shape(expression(text))).toBe(tree);
  });

  test.each([
    ['2147483647', 'int', '2147483647'],
    ['2147483648', 'bigint', '2147483648'],
    ['9223372036854775808', 'decimal(19,0)', '9223372036854775808'],
    ['007Y', 'tinyint', '7'],
    ['01.50', 'decimal(2,1)', '1.5'],
    ['1e3', 'double', '1000'],
    ['1e-3BD', 'decimal(3,3)', '0.001'],
    [String.raw`'it\'s' " a\tb"`, 'string', "it's a\tb"],
    [String.raw`'\u00e9\101\d\%'`, 'string', 'éAd\\%'],
  ])('%s is a literal of type %s', (text, type, value) => {
    const node = expression(text);
    expect(node.kind === 'literal' && [formatType(node.type), node.value]).toEqual([type, value]);
  });

  test('a chain of thousands of ORs is one call', () => {
    const tests = Array.from({ length: 5000 }, (_, n) => `a = ${n}`);
    expect(operandsOf(expression(tests.join(' OR ')))).toHaveLength(5000);
  });
});

describe('statements', () => {
  const t = { name: 't' };

  test.each([
    ['(SELECT 1) UNION SELECT 2 LIMIT 3, 4', { query: { body: { kind: 'set' }, limit: { offset: 3, count: 4 } } }],
    [
      "INSERT OVERWRITE TABLE Db.T PARTITION (y = 2001, m = '01', d) SELECT 1",
      {
        inserts: [
          {
            table: { database: 'db', name: 't' },
            overwrite: true,
            partition: [{ name: 'y', value: '2001' }, { name: 'm', value: '01' }, { name: 'd' }],
          },
        ],
      },
    ],
    ['INSERT INTO t (b, a) VALUES (1, 2)', { inserts: [{ overwrite: false, columns: ['b', 'a'] }] }],
    [
      "CREATE TEMPORARY TABLE t (a array<int>) PARTITIONED BY (d string) STORED AS orc TBLPROPERTIES ('k' = 'v')",
      { temporary: true, columns: [{ name: 'a', type: { kind: 'array' } }], partitionColumns: [{ name: 'd' }] },
    ],
    ['CREATE TABLE IF NOT EXISTS t AS SELECT 1', { ifNotExists: true, query: { body: { kind: 'select' } } }],
    ['DROP TABLE IF EXISTS t PURGE', { kind: 'dropTable', table: t, ifExists: true }],
    [
      'ALTER TABLE t DROP IF EXISTS PARTITION (d = 1), PARTITION (d = 2)',
      { kind: 'dropPartitions', lenient: true, partitions: [[{ value: '1' }], [{ value: '2' }]] },
    ],
    ['CREATE TEMPORARY MACRO m(x int) x', { name: 'm', macro: { parameters: [{ type: { kind: 'int' } }] } }],
    ['SHOW TABLES IN db', { kind: 'showTables', database: 'db' }],
    ['DESC t', { kind: 'describe', table: t }],
    ['ANALYZE TABLE t PARTITION (d) COMPUTE STATISTICS FOR COLUMNS', { kind: 'analyze', table: t }],
  ])('reads %s', (sql, statement) => {
    expect(parseStatement(sql)).toMatchObject(statement);
  });

  test('each INSERT of several gets the leading WITH and FROM', () => {
    const query = { ctes: [{ name: 'c' }], body: { from: { table: { name: 'c' } } } };
    expect(parseStatement('WITH c AS (SELECT 1 x) FROM c INSERT INTO a SELECT x INSERT INTO b SELECT x')).toMatchObject(
      {
        inserts: ['a', 'b'].map((name) => ({ table: { name }, query })),
      },
    );
  });
});

test.each([
  ['x -> x', [{ name: 'x' }]],
  ['(a, B double) -> a', [{ name: 'a' }, { name: 'b', type: { kind: 'double' } }]],
])('the stand-in %s has its parameters', (text, parameters) => {
  expect(parseStandIn(text).parameters).toEqual(parameters);
});
