import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { converted } from './old-project.ts';

const textOf = ({ directory }, name) => readFileSync(join(directory, name), 'utf8');
const left = ({ not_carried_over }) => not_carried_over.map(({ key, tables }) => [key, ...tables].join(' '));

test('a converted configuration is valid, holds no password, and the rest is listed', async () => {
  const connection_string = 'jdbc:mysql://db:3306/shop?useSSL=true&password=hunter2pass';
  const { old, report, json } = await converted({ connection_string, more_tables: ['Geo-Data'] });
  expect([report.directory, (await json('validate')).problems]).toEqual([join(old.root, 'skep'), []]);
  const [orders, geo] = parse(textOf(report, 'tables.yml')).tables;
  expect(orders).toEqual({
    id: 'orders',
    comment: 'Orders, {{ as }} placed',
    source: { url: 'mysql://{{source_user}}:${env:SOURCE_PASSWORD}@{{source_database}}', name: 'Order Lines' },
    primary_keys: ['id'],
    check_column: 'changed_at',
    metadata: { SOURCE: 'erp', AUDITED: 'True', 10: 'ten' },
    columns: [
      { name: 'id', datatype: 'int', comment: 'The key' },
      { name: 'net_price', datatype: 'decimal(9,4)', from: 'Net Price' },
      { name: 'changed_at', datatype: 'timestamp', from: 'Changed/At' },
      { name: 'remark', datatype: 'string', from: 'note' },
    ],
  });
  expect([geo.id, geo.source.name, geo.check_column]).toEqual(['geo_data', 'Geo-Data', undefined]);
  expect(left(report)).toEqual([
    ...['source_database.cmd', 'useSSL in connection_string', 'type_mapping', 'sqoop_password', 'staging_database'],
    ...['split_by_column orders', 'columns.map_java_column orders', 'id Geo-Data', 'kudu geo_data'],
    ...['the datatype sdo_geometry geo_data', 'check_column geo_data', 'destination.name geo_data'],
  ]);
  expect(JSON.stringify(report) + textOf(report, 'tables.yml') + textOf(report, 'env.yml')).not.toContain('hunter2');
  expect((await old.skep('init', '--from-pipewrench', 'tables.yml', 'env.yml')).stderr).toContain(
    'Nothing was written',
  );
});

test("for a database that Skep cannot pull from, the sources are pipewrench's own tables", async () => {
  const { report, json } = await converted({ connection_string: 'jdbc:oracle:thin:etl/hunter2pass@db:1521/erp' });
  expect((await json('validate')).problems).toEqual([]);
  expect(parse(textOf(report, 'tables.yml')).tables[0].source).toEqual({ table: 'landing.orders' });
  expect(left(report)).toEqual(expect.arrayContaining(['source_database', 'check_column orders', 'metadata orders']));
});
