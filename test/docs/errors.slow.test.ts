import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { constant, hiveUrl, project } from '../support/project.ts';
import { examples } from './manual.ts';

test('the embedded engine refuses a function in the words that are shown', async () => {
  const [refusal] = examples('docs/embedded-sql.md');
  const p = project({ 'm.v': constant("reflect('java.lang.Math', 'abs', -1)") });
  const [{ error }] = (await p.json('run')).failed;
  for (const line of refusal.text.trim().split('\n')) expect(error).toContain(line.trim());
});

test('a port that speaks HTTP gets the advice that is shown', async () => {
  const [advice] = examples('docs/clusters.md#the-url');
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const { port } = server.address();
  const { stderr } = await project({ 'm.v': constant(1) }, { SKEP_ENGINE: hiveUrl(port) }).skep('query', 'SELECT 1');
  expect(stderr).toContain(advice.text.replace('hs2.example.com:10001', `127.0.0.1:${port}`));
});
