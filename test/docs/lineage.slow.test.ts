import { expect, test } from 'vitest';
import { REPOSITORY } from '../support/servers.ts';
import { examples } from './manual.ts';
import { shell } from './shell.ts';

test('lineage and graph print what is shown', async () => {
  const reader = shell(REPOSITORY);
  for (const { text } of [...examples('docs/lineage.md#a-column'), ...examples('docs/lineage.md#the-graph')])
    await reader.replay(text);
});

test('the link that is shown as JSON is one that --json gives', async () => {
  const [{ text }] = examples('docs/lineage.md#json');
  const { downstream } = JSON.parse(await shell(REPOSITORY).type('skep lineage raw.flights.date --json'));
  expect(downstream).toContainEqual(JSON.parse(text));
});
