import { readdirSync, rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { served } from '../../support/api.ts';
import { textOf, useBrowser } from '../../support/browser.ts';
import { eventually } from '../../support/daemon.ts';
import { constant, days, proxied, temporaryFolder } from '../../support/project.ts';
import { PROXY_HOST, startReverseProxy } from '../../support/reverse-proxy.ts';

const open = useBrowser();
const ON_HIVE = { timeout: 120_000 };

const main = (page) => page.getByRole('main');
const heading = (page) => page.getByRole('heading', { level: 1 });
const panel = (page) => page.getByRole('region', { name: 'The chosen partition' });
const slowTextOf = (locator) => expect.poll(() => locator.innerText(), ON_HIVE);

test("Hive's error is shown by its cause on each screen, and rows are counted only when asked for", async () => {
  const { p, proxy } = await proxied({
    'm.good': constant(1, { partition: days('2026-01-09') }),
    'm.bad': constant('nowhere'),
  });
  const page = await open(await served(p), '/plan');
  await page.getByRole('button', { name: 'Build in dev' }).click(ON_HIVE);
  const cause = /Invalid table alias or column reference 'nowhere'/;
  await slowTextOf(page.getByRole('status').filter({ hasText: 'failed' }).first()).toMatch(/1 built.*1 failed/s);
  await textOf(main(page)).toMatch(cause);
  await page.getByRole('link', { name: 'Overview' }).click();
  await textOf(page.getByRole('region', { name: 'Failed' })).toMatch(cause);
  await page.getByRole('region', { name: 'Failed' }).getByRole('link', { name: 'm.bad', exact: true }).click();
  await textOf(panel(page)).toMatch(cause);
  expect(await panel(page).innerText()).not.toMatch(/\bat org\.apache|Count rows/);

  proxy.sent = '';
  await page.goto('/views/m.good');
  await slowTextOf(panel(page)).toContain('Count rows');
  expect(proxy.sent).not.toMatch(/count\(/i);
  proxy.onSend = (text) => /count\(/i.test(text) && proxy.cut();
  await panel(page).getByRole('button', { name: 'Count rows' }).click();
  await slowTextOf(panel(page).getByRole('alert')).toMatch(/not be counted.*lost the connection to HiveServer2/s);
  proxy.onSend = () => {};
  await panel(page).getByRole('button', { name: 'Count rows' }).click();
  await slowTextOf(panel(page)).toMatch(/\b1 row\b/);
  expect(await panel(page).getByRole('alert').count()).toBe(0);
});

test('Cancel ends a running insert on the server, so that it never writes its rows', async () => {
  // For each row, the query leaves a link in a folder. It is slow for as long as that folder is there.
  const folder = temporaryFolder();
  const link = `reflect('org.apache.hadoop.fs.FileUtil', 'symLink', 'row', concat('${folder}/', pos))`;
  const nap = `reflect('java.lang.Thread', 'sleep', CAST(IF(${link} = '0', 1000, 0) AS BIGINT))`;
  const sql = `SELECT coalesce(length(${nap}), 1) AS n FROM (SELECT posexplode(split(space(120), ' '))) r`;
  const { p, proxy } = await proxied({ 'm.v': { columns: { n: 'int' }, sql } });
  const page = await open(await served(p), '/plan');
  await page.getByRole('button', { name: 'Build in dev' }).click(ON_HIVE);
  await expect.poll(() => readdirSync(folder).length, ON_HIVE).toBeGreaterThan(0);

  await page.getByRole('button', { name: 'Cancel' }).click();
  await eventually(() => expect(proxy.sent.includes('CancelOperation')).toBe(true));
  await slowTextOf(main(page)).toMatch(/cancelled by web@127\.0\.0\.1/);

  // This server runs tasks as its own threads, which it cannot kill. The task now runs out, and must change nothing.
  rmSync(folder, { recursive: true, maxRetries: 3 });
  await sleep(3000);
  expect(await eventually(() => p.rows('SELECT sum(n) AS n FROM ${m.v}'), ON_HIVE.timeout)).toEqual([[null]]);
  expect(await p.plan()).toEqual(['m.v missing']);
});

async function builtAndOpen() {
  const { p, proxy } = await proxied({ 'm.v': constant(1) });
  await p.configure({ poll_every: '1h' }).run();
  const page = await open(await served(p), '/');
  await slowTextOf(heading(page)).toBe('Everything is fresh');
  return { page, proxy };
}

test('an engine that cannot be reached is named, and the page recovers by itself', { tags: ['long'] }, async () => {
  const { page, proxy } = await builtAndOpen();
  proxy.onSend = () => proxy.cut();
  await page.getByRole('button', { name: 'Check now' }).click();
  await slowTextOf(heading(page)).toBe('The warehouse cannot be checked');
  await textOf(main(page)).toContain(`127.0.0.1:${proxy.port}`);
  await page.goto('/plan');
  await slowTextOf(main(page)).toContain(`127.0.0.1:${proxy.port}`);
  expect(await page.getByRole('button', { name: /^Build/ }).count()).toBe(0);

  proxy.onSend = () => {};
  await page.getByRole('link', { name: 'Overview' }).click();
  await slowTextOf(heading(page)).toBe('Everything is fresh');
});

test('while the engine hangs, the page does not say that all is fresh, and shows the ledger', {
  tags: ['long'],
}, async () => {
  const { page, proxy } = await builtAndOpen();
  proxy.isSilent = true;
  await page.getByRole('button', { name: 'Check now' }).click();
  await textOf(heading(page)).toBe('Checking the warehouse');
  await main(page).getByRole('link', { name: 'm.v' }).click();
  await textOf(panel(page)).toMatch(/fresh.*Past builds/s);

  proxy.isSilent = false;
  proxy.cut();
  await page.getByRole('link', { name: 'Overview' }).click();
  await slowTextOf(heading(page)).toBe('Everything is fresh');
});

test('a count that outlasts the patience of a proxy is still shown, and is one query', { tags: ['long'] }, async () => {
  const { p, proxy } = await proxied({
    'm.base': constant(1),
    'm.v': { stored_as: 'view', sql: 'SELECT n FROM ${m.base}' },
  });
  await p.run();
  const api = await served(p, '--allow-host', PROXY_HOST);
  const front = await startReverseProxy({ target: api.port, idleMs: 3000 });
  const page = await open(front, '/views/m.v');
  await slowTextOf(panel(page)).toContain('Count rows');
  proxy.sent = '';
  const held = proxy.hold('count(');
  await panel(page).getByRole('button', { name: 'Count rows' }).click();
  const { release } = await held;
  await eventually(() => expect(front.timeouts).toBeGreaterThan(1));
  await release();
  await slowTextOf(panel(page)).toMatch(/\b1 row\b/);
  expect(proxy.sent.match(/count\(/g)).toHaveLength(1);
});
