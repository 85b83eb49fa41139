import { expect, test } from 'vitest';
import { selectList } from '../../src/hiveql/select-list.ts';

test.each([
  ['SELECT A, t.b, `C d`, s.inner.e FROM t', 'a,b,c d,e'],
  ['SELECT DISTINCT f(a, b) AS x, count(*) n, CASE WHEN a THEN 1 END c FROM t', 'x,n,c'],
  ["SELECT a x, t.b y, 1 n, 'text' s FROM t", 'x,y,n,s'],
  ['SELECT a + b, NOT c, NULL, d IS NULL, CASE WHEN a THEN b END, 1 FROM t', '?,?,?,?,?,?'],
  ["SELECT a + INTERVAL (n) DAY, '1' day, sum(a) OVER w FROM t", '?,?,?'],
  ['SELECT a IS DISTINCT FROM b AS differs, t.limit FROM t', 'differs,limit'],
  ['SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY a) AS median, b FROM t', 'median,b'],
  ['SELECT limit - spent AS room, limit, a + limit AS most FROM t', 'room,limit,most'],
  ['SELECT 1 AS a, 2 b ORDER BY a, b', 'a,b'],
  ['SELECT 1 AS a, 2 b SORT BY a, b', 'a,b'],
  ['SELECT 1 AS a LIMIT 0, 1', 'a'],
  ['SELECT /*+ MAPJOIN(a, b) */ m[f(1, 2)] AS x, (SELECT a, b FROM u) AS y', 'x,y'],
  ['WITH w AS (SELECT a, b FROM t) SELECT c FROM w', 'c'],
  ['SELECT 1 AS a UNION ALL SELECT 2 AS b', 'a'],
])('the outputs of %s are named %s', (query, names) => {
  const outputs = selectList(query).map(({ name }) => name ?? '?');
  expect(outputs.join()).toBe(names);
});

test.each([
  'SELECT * FROM t',
  'SELECT a, t.* FROM t',
  'SELECT `(dt)?+.+` FROM t',
  'SELECT explode(m) FROM t',
  'SELECT explode(m) AS (k, v) FROM t',
  "SELECT TRANSFORM(a) USING 'cat' AS x, y FROM t",
  'SELECT ${hivevar:columns} FROM t',
  'FROM t SELECT a',
  'SELECT a, FROM t',
])('the number of outputs of %s is left to the engine', (query) => {
  expect(selectList(query)).toBeUndefined();
});

test('an unaliased cast of a column remembers the column', () => {
  const outputs = selectList('SELECT CAST(t.A AS decimal(5,2)), CAST(a + 1 AS int), CAST(a AS int) + 1 FROM t');
  expect(outputs.map(({ castOf }) => castOf)).toEqual(['a', undefined, undefined]);
});
