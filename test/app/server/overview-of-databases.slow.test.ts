import { expect, test } from 'vitest';
import { headline, served } from '../../support/api.ts';
import { useDatabases } from '../../support/databases.ts';
import { constant, project } from '../../support/project.ts';

const newDatabase = useDatabases();

test('a source database is not looked into, so the headline does not speak for it', { tags: ['long'] }, async () => {
  const database = await newDatabase('postgresql');
  await database.sql('CREATE TABLE t AS SELECT 1 AS n');
  const table = { id: 't', source: { url: '${env:SOURCE}', name: 't' }, columns: [{ name: 'n', datatype: 'int' }] };
  const p = project({ 'tables.yml': { tables: [table] }, 'm.v': constant(1) }, { SOURCE: database.url });
  await p.run();
  await database.sql('INSERT INTO t VALUES (2)');
  expect(await p.plan()).toEqual(['raw.t input']);
  const api = await served(p);
  await headline(api).toBe('Fresh as of the last pull');

  await database.sql('ALTER TABLE t RENAME COLUMN n TO other');
  await api.run({});
  await p.run('m.v', '--force');
  await headline(api).toBe('raw.t failed');
  await database.sql('ALTER TABLE t RENAME COLUMN other TO n');
  await p.run();
  await headline(api).toBe('Fresh as of the last pull');
});
