import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { databaseAddress } from '../../src/databases/address.ts';
import { withDatabase } from '../../src/databases/database.ts';
import { PASSWORD } from '../support/databases.ts';
import { project } from '../support/project.ts';
import { REPOSITORY, startServer } from '../support/servers.ts';
import { examples, textOf } from './manual.ts';
import { shell } from './shell.ts';

async function startCrm() {
  const script = join(REPOSITORY, 'scripts/postgresql');
  const server = await startServer((port, folder) => [script, folder, String(port), PASSWORD], 'SIGQUIT');
  onTestFinished(() => server.stop());
  const url = `postgresql://skep:${PASSWORD}@127.0.0.1:${server.port}/postgres`;
  const sql = (statement) => withDatabase(databaseAddress(url), (database) => database.rows(statement));
  await vi.waitFor(() => sql('SELECT 1'), { timeout: 60_000 });
  for (const table of ['customers', 'orders']) await sql(`CREATE TABLE ${table} (id int PRIMARY KEY)`);
  return url;
}

test('the examples of infer write a tables.yml that loads, a CREATE TABLE, and entries for a database', async () => {
  const [{ text }] = examples('docs/infer.md');
  const p = project({ 'data/orders.csv': textOf('starter/data/orders.csv'), 'events.jsonl': '{"n": 1}\n' });
  const printed = await shell(p.root, { CRM_URL: await startCrm() }).type(text);
  expect(printed).toMatch(/^CREATE .*TABLE `?events.*id: customers.*id: orders/s);
  expect(await p.run()).toEqual(['raw.orders']);
});
