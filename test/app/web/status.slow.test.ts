import { setTimeout as pause } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { served } from '../../support/api.ts';
import { textOf, useBrowser, violations } from '../../support/browser.ts';
import { eventually } from '../../support/daemon.ts';
import { PHONE, typeSlowly } from '../../support/person.ts';
import { constant, hiveUrl, ownRedis, project } from '../../support/project.ts';
import { PROXY_HOST, startReverseProxy } from '../../support/reverse-proxy.ts';
import { freePort } from '../../support/servers.ts';

const open = useBrowser();
const LONG = { tags: ['long'] };
const FRESH = 'Everything is fresh';
const FORCED_PLAN = '/plan?select=m.v&force=true';

const heading = (page) => page.getByRole('heading', { level: 1 });
const main = (page) => page.getByRole('main');
const poll = (read) => expect.poll(read, { timeout: 60_000 });
const notices = (page) => poll(async () => (await page.locator('.notice').allInnerTexts()).map((text) => text.trim()));
const showsOnly = (page, pattern) => notices(page).toEqual([expect.stringMatching(pattern)]);
const colourOf = (locator) => locator.evaluate((element) => getComputedStyle(element).color);

async function built(env = {}, settings = {}, ...args) {
  const p = project({ 'm.v': constant(1) }, env).configure(settings);
  await p.run();
  return { p, api: await served(p, ...args) };
}

function restart(p, { port }, ...args) {
  return served(p, '--port', String(port), ...args);
}

async function builtBehindProxy() {
  const { p, api } = await built({}, {}, '--allow-host', PROXY_HOST);
  return { p, proxy: await startReverseProxy({ target: api.port }) };
}

/** Headless Chromium has no hidden tabs. */
function setHidden(page, hidden) {
  return page.evaluate((value) => {
    Object.defineProperty(document, 'hidden', { value, configurable: true });
    Object.defineProperty(document, 'visibilityState', { value: value ? 'hidden' : 'visible', configurable: true });
    document.dispatchEvent(new Event('visibilitychange', { bubbles: true }));
  }, hidden);
}

test('a suspended server is named on every screen, also on those that do not poll, until it goes on', async () => {
  const { api } = await built();
  const [{ id }] = await api.get('/api/runs');
  const pages = [await open(api, '/'), await open(api, FORCED_PLAN), await open(api, `/runs/${id}`, PHONE)];
  const [overview, plan, run] = pages;
  await textOf(heading(overview)).toBe(FRESH);
  await textOf(main(plan)).toContain('Build in dev');
  const done = run.locator('.badge.fresh').first();
  const green = await colourOf(done);

  api.daemon.child.kill('SIGSTOP');
  for (const page of pages) {
    await showsOnly(page, /^The server does not answer\. This is as it was \w+ \d\d:\d\d\./);
    await poll(() => page.title()).toMatch(/^Out of date · /);
  }
  expect(`${await heading(overview).innerText()} ${await overview.title()}`).not.toContain(FRESH);
  expect([await colourOf(done), await violations(run)]).toEqual([expect.not.stringContaining(green), []]);

  api.daemon.child.kill('SIGCONT');
  for (const page of pages) await notices(page).toEqual([]);
  await poll(() => overview.title()).toMatch(/^Everything is fresh · /);
  expect(await colourOf(done)).toBe(green);
});

test('a screen that is opened while the server is down recovers, but not into another environment', async () => {
  const { p, api } = await built({}, { environments: { dev: {}, prod: { database: 'prod_{{db}}' } } });
  const page = await open(api, '/views/m.v');
  const link = page.getByRole('link', { name: 'Re-materialize…' });
  await link.waitFor();
  await api.daemon.stop('SIGKILL');
  await link.click();
  await showsOnly(page, /^The server does not answer/);
  const again = await restart(p, api);
  await textOf(main(page)).toContain('Build in dev');
  await notices(page).toEqual([]);

  const { id } = await again.get('/api/server');
  await again.daemon.stop('SIGKILL');
  const prod = await restart(p, api, '--env', 'prod');
  await showsOnly(page, /^This address now serves \S+ in prod, and this page is for \S+ in dev\./);
  const sent = page.waitForRequest(/\/api\/run/);
  await page.getByRole('link', { name: 'Runs' }).click();
  expect((await sent).headers()['skep-server']).toBe(id);
  expect((await prod.send('POST', '/api/runs', {}, { 'skep-server': id })).status).toBe(412);
  expect(await prod.get('/api/runs')).toEqual([]);
  await page.getByRole('button', { name: 'Reload the page' }).click();
  await textOf(page.getByRole('banner')).toContain('prod');
  await notices(page).toEqual([]);
});

test('broken definitions show once on every screen and beside Build, until they are mended', async () => {
  const { p, api } = await built();
  const [{ id }] = await api.get('/api/runs');
  const page = await open(api, '/runs');
  await heading(page).waitFor();
  p.write({ 'm.v': constant(2, { colums: {} }) });
  const mistake = /^The project's files have a mistake\. The last good ones are in use\..*m\/v\.yml.*colums/s;
  await showsOnly(page, mistake);
  for (const path of ['/', '/graph', '/views', '/views/m.v', `/runs/${id}`, FORCED_PLAN]) {
    await page.goto(path);
    await heading(page).waitFor();
    await showsOnly(page, mistake);
  }
  await textOf(page.locator('.start-warning')).toContain('This builds the last good definitions');
  p.write({ 'm.v': constant(1) });
  await poll(() => main(page).innerText()).not.toContain('last good');
});

test('a token is typed at a human pace, through a wrong one and an outage, and asked for again when it changes', async () => {
  const [first, second] = ['0123456789abcdef', 'another-token-0123'];
  const { p, api } = await built({ SKEP_TOKEN: first });
  const page = await open(api, FORCED_PLAN);
  const field = page.getByLabel('its token');
  await poll(() => field.evaluate((element) => element === document.activeElement)).toBe(true);
  await typeSlowly(page, `${first.slice(0, 8)}\n`);
  await textOf(page.getByRole('alert')).toBe('That is not the token.');
  await api.daemon.stop('SIGKILL');
  await typeSlowly(page, first.slice(8));
  await showsOnly(page, /^The server does not answer/);
  expect([await field.inputValue(), await violations(page)]).toEqual([first, []]);
  await page.keyboard.press('Enter');
  const again = await restart(p, api);
  await textOf(main(page)).toContain('Build in dev');

  await again.daemon.stop('SIGKILL');
  p.env.SKEP_TOKEN = second;
  await restart(p, api);
  await textOf(page.getByRole('alert')).toBe('The server does not take the token that this tab had.');
  await field.fill(second);
  await page.getByRole('button', { name: 'Sign in' }).click();
  await textOf(main(page)).toContain('Build in dev');
  expect(page.url()).toBe(api.url + FORCED_PLAN);
});

test("times are in the project's zone and by the server's clock, and a screen that cannot be drawn says so", async () => {
  // In one of these zones it is far from midnight.
  const timezone = new Date().getUTCHours() < 12 ? 'Etc/GMT-6' : 'Etc/GMT+6';
  const { api } = await built({}, { timezone });
  const [{ started }] = await api.get('/api/runs');
  const page = await open(api, '/icon.svg', { timezoneId: 'Asia/Kathmandu' });
  await page.clock.setSystemTime('2019-05-05T12:00:00Z');
  await page.goto('/runs');
  const time = new Date(started).toLocaleTimeString('en-GB', { timeZone: timezone, timeStyle: 'short' });
  await textOf(page.locator('time').first()).toBe(`today ${time}`);
  await textOf(page.getByRole('contentinfo')).toBe(`Times are in ${timezone}.`);
  await notices(page).toEqual([]);

  await page.route('**/api/overview', (route) => route.fulfill({ json: {}, headers: { 'skep-answer': '1' } }));
  await page.getByRole('link', { name: 'Overview' }).click();
  await showsOnly(page, /^This screen cannot be drawn.*TypeError/s);
  await page.getByRole('link', { name: 'Runs' }).click();
  await textOf(heading(page)).toBe('Runs');
});

test("an answer that is not Skep's is named, also when the page first opens", LONG, async () => {
  const { proxy } = await builtBehindProxy();
  const page = await open(proxy, '/');
  const answers = [
    [502, {}, '<title>Bad Gateway</title>', /status 502 and the page "Bad Gateway"/],
    [200, {}, '<html><title>Corporate login</title>', /status 200 and the page "Corporate login"/],
    [302, { location: '/login' }, '', /It redirects/],
    [401, {}, '{"error": "log in"}', /status 401 and other JSON/],
    [200, {}, '{"login": true}', /status 200 and other JSON/],
  ];
  for (const [status, headers, body, expected] of answers) {
    await textOf(heading(page)).toBe(FRESH);
    proxy.intercept = (path, response) => path.startsWith('/api/') && response.writeHead(status, headers).end(body);
    await showsOnly(page, status === 502 ? /^The server does not answer/ : /^Something other than Skep answers/);
    if (status === 502) await page.reload();
    await showsOnly(page, expected);
    proxy.intercept = () => false;
    await notices(page).toEqual([]);
  }
});

test('slow plans that hold all six connections are neither cut off nor called an outage', LONG, async () => {
  const { proxy } = await builtBehindProxy();
  const page = await open(proxy, '/runs');
  await heading(page).waitFor();
  const held = [];
  proxy.intercept = (path, _, passOn) => path.startsWith('/api/plan') && held.push(passOn);
  // These stand for the plans of other tabs, which share the connections.
  await page.evaluate(() => {
    for (let tab = 0; tab < 5; tab++) void fetch(`/api/plan?tab=${tab}`).then((answer) => answer.text());
    history.pushState(null, '', '/plan?select=m.v&force=true');
  });
  await eventually(() => expect(held).toHaveLength(6));
  for (let second = 0; second < 60; second++) {
    expect(await page.getByRole('alert').allInnerTexts()).toEqual([]);
    await pause(1000);
  }
  for (const passOn of held) passOn();
  await textOf(main(page)).toContain('Build in dev');
});

test("a tab that was hidden overnight does not show last night's state as current", LONG, async () => {
  const { p, proxy } = await builtBehindProxy();
  const page = await open(proxy, '/');
  await poll(() => page.title()).toContain(FRESH);
  await setHidden(page, true);
  await poll(() => page.title()).toMatch(/^Overview · /);
  await p.skep('invalidate', 'm.v');
  // The morning's first overview is slow.
  const held = [];
  proxy.intercept = (path, _, passOn) => path === '/api/overview' && held.push(passOn);
  await page.clock.setSystemTime(Date.now() + 9 * 3_600_000);
  await setHidden(page, false);
  expect(await heading(page).innerText()).not.toBe(FRESH);
  await showsOnly(page, /^This is as it was .*Newer data has been asked for/);
  expect(await page.title()).not.toContain(FRESH);
  proxy.intercept = () => false;
  for (const passOn of held) passOn();
  await textOf(heading(page)).toBe('m.v needs building');
  await notices(page).toEqual([]);
});

test('Redis that hangs or is gone is named, also on a page that is opened then', LONG, async () => {
  const redis = await ownRedis();
  const { api } = await built({ SKEP_REDIS: redis.url });
  const page = await open(api, '/');
  await textOf(heading(page)).toBe(FRESH);
  const pid = Number(/process_id:(\d+)/.exec(await redis.client.info('server'))[1]);
  process.kill(pid, 'SIGSTOP');
  await showsOnly(page, /^Skep cannot use Redis.*This is as it was/s);
  expect(await heading(page).innerText()).not.toBe(FRESH);
  process.kill(pid, 'SIGCONT');
  await textOf(heading(page)).toBe(FRESH);
  await redis.stop();
  await page.goto(FORCED_PLAN);
  await textOf(heading(page)).toBe('Plan');
  await showsOnly(page, /^Skep cannot use Redis/);
});

test('an engine that cannot be reached is named on a screen that shows no states too', LONG, async () => {
  const api = await served(project({ 'm.v': constant(1) }, { SKEP_ENGINE: hiveUrl(await freePort()) }));
  await showsOnly(await open(api, '/runs'), /^The engine or a source cannot be reached/);
});

test('the first graph, opened while the server is down, is drawn when it is back', LONG, async () => {
  const { p, api } = await built();
  const page = await open(api, '/');
  await textOf(heading(page)).toBe(FRESH);
  await api.daemon.stop('SIGKILL');
  await showsOnly(page, /^The server does not answer/);
  await page.getByRole('link', { name: 'Graph' }).click();
  await restart(p, api);
  await textOf(page.getByRole('region', { name: 'The dependency graph' })).toContain('m.v');
  await notices(page).toEqual([]);
});
