import { expect, test } from 'vitest';
import { served } from '../../support/api.ts';
import { textOf, useBrowser } from '../../support/browser.ts';
import { constant, days, project } from '../../support/project.ts';
import { PROXY_HOST, startReverseProxy } from '../../support/reverse-proxy.ts';

const open = useBrowser();
const FILES = { 'm.v': constant(1, { partition: days('2026-01-08') }) };
const ALLOWED = ['--allow-host', PROXY_HOST];

const body = (page) => page.locator('body');
const heading = (page) => page.getByRole('heading', { level: 1 });
const panel = (page) => page.getByRole('region', { name: 'The chosen partition' });

async function build(page) {
  await page.getByRole('button', { name: 'Build in dev' }).click();
  await textOf(page.getByRole('status').filter({ hasText: 'done' })).toMatch(/2 built/);
}

test('under a path of another host name, with a token, the page builds, and its links stay under that path', async () => {
  const token = 'a-token-that-is-long-enough';
  const api = await served(project(FILES, { SKEP_TOKEN: token }), ...ALLOWED);
  const proxy = await startReverseProxy({ target: api.port, prefix: '/tools/skep' });
  const page = await open(proxy, '/tools/skep/plan');
  await page.getByLabel('its token').fill(token);
  await page.keyboard.press('Enter');
  await build(page);

  proxy.keepsHost = false;
  await page.goto('/tools/skep/plan?select=m.v&force=true');
  await build(page);
  const screens = {
    '': 'fresh',
    graph: 'm.v',
    'views/': 'm.v',
    runs: 'Runs',
    'views/m.v/columns': 'Lineage',
    'views/m.v': 'SQL',
  };
  for (const [path, text] of Object.entries(screens)) {
    await page.goto(`/tools/skep/${path}`);
    await textOf(page.getByRole('main')).toContain(text);
    const hrefs = await page.locator('a[href]').evaluateAll((links) => links.map((link) => link.getAttribute('href')));
    expect(hrefs.filter((href) => !/^(#|\/tools\/skep\/)/.test(href))).toEqual([]);
  }
  await page.getByRole('gridcell', { name: '2026-01-08' }).click();
  await page.reload();
  await textOf(panel(page)).toMatch(/dt=2026-01-08.*1 row/s);

  await page.goto('/tools/skep');
  await textOf(body(page)).toContain('the address must end with a slash');
  proxy.removesPrefix = false;
  await page.goto('/tools/skep/');
  await textOf(body(page)).toContain('must remove that path');
});

test('without --allow-host, the page names that flag, whether the proxy keeps Host or not', async () => {
  const api = await served(project(FILES));
  const proxy = await startReverseProxy({ target: api.port });
  const page = await open(proxy, '/');
  await textOf(body(page)).toContain('--allow-host');
  proxy.keepsHost = false;
  await page.goto('/plan');
  await textOf(body(page)).toContain("give the proxy's name to --allow-host");
});

test("a proxy's 502 and 504 pages are shown as a server that is away, until it is back", {
  tags: ['long'],
}, async () => {
  const p = project(FILES);
  await p.run();
  const first = await served(p, ...ALLOWED);
  const proxy = await startReverseProxy({ target: first.port });
  const page = await open(proxy, '/');
  await textOf(heading(page)).toBe('Everything is fresh');

  proxy.idleMs = 500;
  first.daemon.child.kill('SIGSTOP');
  await textOf(page.getByRole('alert')).toMatch(/status 504/);
  expect(proxy.timeouts).toBeGreaterThan(0);
  proxy.idleMs = 60_000;
  first.daemon.child.kill('SIGCONT');
  await expect.poll(() => page.getByRole('alert').count(), { timeout: 30_000 }).toBe(0);

  await first.daemon.stop();
  await textOf(page.getByRole('alert')).toMatch(/status 502/);
  await page.locator('main.is-old').waitFor();
  proxy.target = (await served(p, ...ALLOWED)).port;
  await page.locator('main:not(.is-old)').waitFor();
  await expect.poll(() => page.getByRole('alert').count(), { timeout: 30_000 }).toBe(0);
});
