import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { project } from '../support/project.ts';
import { examples } from './manual.ts';
import { shell } from './shell.ts';

const OLD = {
  'env.yml': { connection_string: 'jdbc:postgresql://127.0.0.1:1/shop' },
  'tables.yml': `source_database: {name: shop, connection_string: "{{ connection_string }}"}
tables:
  - {id: orders, source: {name: orders}, columns: [{name: id, datatype: integer}]}
`,
  'templates/sqoop-parquet-hdfs-impala/count.sql': 'SELECT count(*) FROM {{ table.id }}',
};

test('pipewrench-merge renders a folder of templates', async () => {
  const [{ text }] = examples('docs/pipewrench.md');
  const { root } = project(OLD);
  await shell(root).type(text);
  const written = readFileSync(join(root, 'output/sqoop-parquet-hdfs-impala/orders/count.sql'), 'utf8');
  expect(written).toBe('SELECT count(*) FROM orders');
});

test('init converts a configuration to a valid project', async () => {
  const [{ text }] = examples('docs/coming-from.md#pipewrench');
  const old = project(OLD);
  await shell(old.root).type(text);
  expect((await old.json('validate', '-C', 'warehouse')).problems).toEqual([]);
  expect((await old.json('graph', '-C', 'warehouse')).nodes).toMatchObject([{ view: 'raw.orders' }]);
});
