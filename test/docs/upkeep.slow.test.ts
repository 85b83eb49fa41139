import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { constant, days, ownRedis, project } from '../support/project.ts';
import { examples } from './manual.ts';
import { shell } from './shell.ts';

test('the ledger comes back from the file that record.md saves it to', async () => {
  const [{ text }] = examples('docs/record.md#saving-the-ledger');
  const [save, ...restore] = text.split('\n');
  const redis = await ownRedis();
  const p = project({ 'm.v': constant(1) }, { SKEP_REDIS: redis.url });
  const reader = shell(p.root, p.env);
  await p.run();
  await reader.type(save);
  await redis.client.flushall();
  expect(await p.plan()).toHaveLength(1);
  await reader.type(restore.join('\n'));
  expect(await p.plan()).toEqual([]);
});

test("the crontab's commands build, prune and save the ledger", async () => {
  const [{ text }] = examples('docs/running.md#with-cron');
  const today = Date.now();
  const [start, end] = [3, 2].map((ago) => new Date(today - ago * 86_400_000).toISOString().slice(0, 10));
  const p = project({ 'm.v': constant(1, { partition: days(start, end), retention: 1 }) });
  p.configure({ environments: { dev: {}, prod: {} } }).now = new Date(today).toISOString();
  const commands = text.replace(/^PATH=.*\n/, '').replace(/^([\d*/]+ +){5}/gm, '');
  await shell(p.root, p.env).type(commands.replace(/\/srv\/warehouse|\/var\/backups/g, p.root));
  expect(await p.states('--env', 'prod')).toEqual({ [`m.v/dt=${end}`]: 'fresh' });
  expect(existsSync(join(p.root, 'ledger.json'))).toBe(true);
});
