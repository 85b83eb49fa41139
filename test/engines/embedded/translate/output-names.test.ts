import { expect, test } from 'vitest';
import { typed } from './warehouse.ts';

// Each is what Hive 4.0.1 calls the columns of such a subquery.
test.each([
  ['SELECT id, c.name, addr.city, id + 1, upper(name) AS Loud FROM customers c', 'id name city _c3 loud'],
  ['SELECT CAST(id AS string), CAST(c.credit AS int), string(signup) FROM customers c', 'id credit signup'],
  ['SELECT CAST(id AS string) FROM customers WHERE id = 1 ORDER BY 1 LIMIT 3', 'id'],
  ['SELECT CAST(id AS string) FROM customers UNION ALL SELECT status FROM orders', 'id'],
  ['SELECT id, CAST(id AS string), CAST(name AS int), CAST(name AS double) FROM customers', 'id _c1 name _c3'],
  ['SELECT CAST(addr.zip AS int), CAST(id + 1 AS string), CAST(string(id) AS int) FROM customers', '_c0 _c1 _c2'],
  ["SELECT CAST(signup AS string FORMAT 'yyyy'), to_date(signup), -id FROM customers", '_c0 _c1 _c2'],
  ['SELECT CAST(id AS string) FROM (SELECT id FROM customers) c', '_c0'],
  ['WITH c AS (SELECT * FROM customers) SELECT CAST(id AS string) FROM c', '_c0'],
  ['SELECT CAST(id AS string) FROM customers JOIN orders ON id = customer_id', '_c0'],
  ['SELECT CAST(id AS string) FROM customers LATERAL VIEW explode(tags) t AS tag', '_c0'],
  ['SELECT CAST(id AS string) FROM customers GROUP BY id', '_c0'],
  ['SELECT DISTINCT CAST(id AS string) FROM customers', '_c0'],
  ['SELECT CAST(id AS string), rank() OVER (ORDER BY id) AS r FROM customers', '_c0 r'],
  ['SELECT CAST(id AS string) FROM customers WHERE id IN (SELECT customer_id FROM orders)', '_c0'],
])('%s has the columns %s', (sql, names) => {
  expect(typed(`SELECT * FROM (${sql}) q`).map(({ name }) => name)).toEqual(names.split(' '));
});
