import { expect, test } from 'vitest';
import { served } from '../../support/api.ts';
import { textOf, useBrowser, violations } from '../../support/browser.ts';
import { builds } from '../../support/daemon.ts';
import { constant, dailyEvents, days, ENDLESS, events, project, sumOf } from '../../support/project.ts';

const open = useBrowser();
const START = '2025-12-29';
const FILES = {
  ...events(['2026-01-05', 1], ['2026-01-06', 2], ['2026-01-06', 3]),
  'core.day': dailyEvents(START, undefined, { checks: [{ expect: 'n > 0' }] }),
  'mart.sum': sumOf('core.day', days(START)),
  'mart.alone': constant(1),
};

const heading = (page) => page.getByRole('heading', { level: 1 });
const cell = (page, name) => page.getByRole('gridcell', { name });
const panel = (page) => page.getByRole('region', { name: 'The chosen partition' });

async function built(files = FILES, ...args) {
  const p = project(files);
  await p.skep('run');
  return { p, api: await served(p, ...args) };
}

test('a range is dragged on the calendar, planned, confirmed and watched', async () => {
  const { p, api } = await built();
  const before = (await builds(p)).length;
  const page = await open(api, '/');
  await textOf(heading(page)).toBe('Everything is fresh');
  await page.getByRole('link', { name: 'core.day' }).click();
  await cell(page, '2026-01-05: fresh').hover();
  await page.mouse.down();
  await cell(page, '2026-01-06').hover();
  await page.mouse.up();
  await textOf(panel(page)).toMatch(/dt=2026-01-06.*2 rows.*raw\.events.*BETWEEN '2026-01-06'/s);

  await page.reload();
  await page.getByRole('link', { name: 'Re-materialize…' }).click();
  await textOf(page.getByRole('main')).toMatch(
    /4 partitions in 3 statements.*core\.day\s+2026-01-05\.\.2026-01-06\s+2\s+Forced.*mart\.sum/s,
  );
  expect((await builds(p)).length).toBe(before);
  await page.getByRole('button', { name: 'Build in dev' }).click();
  await page.waitForURL(/\/runs\//);
  await textOf(page.getByRole('status').filter({ hasText: 'done' })).toMatch(/4 built/);
  expect(await page.getByRole('img', { name: /: built, / }).count()).toBe(3);
  expect((await builds(p)).slice(before).sort()).toEqual(
    ['core.day', 'mart.sum'].flatMap((view) => [`${view}/dt=2026-01-05`, `${view}/dt=2026-01-06`]),
  );
});

test('a view has its tags, and its builds their rows and what changed', async () => {
  const { p, api } = await built({ ...FILES, 'core.day': { ...FILES['core.day'], tags: ['finance'] } });
  p.write(events(['2026-01-05', 1]));
  const run = await api.run({ select: ['tag:finance+'], exclude: ['mart.sum'] });
  expect([...new Set(run.built.map(({ view }) => view))]).toEqual(['raw.events', 'core.day']);
  expect((await api.get('/api/plan?exclude=mart.*')).stale).toEqual([]);
  const page = await open(api, '/views/core.day/builds');
  await textOf(page.getByRole('main')).toMatch(
    /Tags\s+finance.*raw\.events changed\s.*--exclude mart\.sum\s+1\s.*missing\s.*\s3\s/s,
  );
});

test('the same by keyboard alone, across the end of a month', async () => {
  const { p, api } = await built();
  const before = (await builds(p)).length;
  const page = await open(api, '/');
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  const tabTo = async (locator) => {
    await locator.waitFor();
    for (let count = 0; count < 30; count++) {
      await press('Tab');
      if (await locator.evaluate((element) => element === document.activeElement)) return;
    }
    throw new Error('Tab does not reach it');
  };
  await textOf(heading(page)).toBe('Everything is fresh');
  await press('/');
  await page.keyboard.type('DAY\n');
  await tabTo(cell(page, '2026-01-09'));
  await press('Home', 'ArrowRight', 'Shift+ArrowLeft', 'Shift+ArrowLeft', 'Enter');
  await tabTo(page.getByRole('checkbox', { name: 'Also build what depends on it' }));
  await press('Space');
  await textOf(page.getByRole('main')).toMatch(/core\.day\/2025-12-31\.\.2026-01-02.*3 partitions in 1 statement/s);
  await tabTo(page.getByRole('button', { name: 'Build in dev' }));
  await press('Enter');
  await textOf(page.getByRole('status').filter({ hasText: 'done' })).toMatch(/3 built/);
  expect((await builds(p)).slice(before)).toEqual(
    ['2025-12-31', '2026-01-01', '2026-01-02'].map((day) => `core.day/dt=${day}`),
  );
});

test('a failure comes first, with its cause and what it blocks, and Retry mends it', async () => {
  const { p, api } = await built({ ...FILES, ...events(['2026-01-06', -5]) });
  const page = await open(api, '/');
  await textOf(heading(page)).toBe('core.day failed');
  await textOf(page.getByRole('region', { name: 'Failed' })).toMatch(
    /core\.day 2026-01-06.*n > 0 fails.*n=-5.*Blocks mart\.sum/s,
  );
  await page.getByRole('region', { name: 'Failed' }).getByRole('link', { name: 'mart.sum' }).click();
  await cell(page, '2026-01-06: blocked').click();
  await textOf(panel(page)).toMatch(/Blocked: core\.day failed/);
  await panel(page).getByRole('link', { name: 'core.day' }).click();
  await textOf(panel(page)).toMatch(/dt=2026-01-06.*Its last build failed.*n=-5/s);
  // Not by colour alone: each state has its own sign.
  const signs = ['2026-01-05: fresh', '2026-01-06: failed'].map((name) =>
    cell(page, name).locator('path').getAttribute('d'),
  );
  expect(new Set(await Promise.all(signs)).size).toBe(2);

  p.write({ 'core.day': dailyEvents(START) });
  await api.daemon.until('definitions reloaded');
  await page.getByRole('link', { name: 'Overview' }).click();
  await page.getByRole('link', { name: 'Retry…' }).click();
  await page.getByRole('button', { name: 'Build in dev' }).click();
  await textOf(page.getByRole('status').filter({ hasText: 'done' })).toMatch(/2 built/);
  await page.getByRole('link', { name: 'Overview' }).click();
  await textOf(heading(page)).toBe('Everything is fresh');
});

test('a run is watched live and cancelled; when the server goes, the page says so', async () => {
  const api = await served(project({ 'm.v': { columns: { n: 'int' }, sql: ENDLESS } }));
  const page = await open(api, '/plan');
  await page.getByRole('button', { name: 'Build in dev' }).click();
  await page.getByRole('img', { name: 'm.v: running' }).waitFor();
  await page.getByRole('button', { name: 'Cancel' }).click();
  await textOf(page.getByRole('main')).toMatch(/cancelled by web@127\.0\.0\.1.*1 not reached/s);
  await page.getByRole('link', { name: 'Overview' }).click();
  await textOf(heading(page)).toBe('m.v needs building');
  await api.daemon.stop();
  await textOf(page.getByRole('alert')).toMatch(/does not answer.*This is as it was/s);
});

test('the progress bar does not animate for a user who asks for reduced motion', async () => {
  const { api } = await built({ 'm.v': constant(1) });
  const [{ id }] = await api.get('/api/runs');
  const page = await open(api, `/runs/${id}`);
  const bar = page.getByRole('progressbar').locator('i').first();
  const transition = () => bar.evaluate((element) => getComputedStyle(element).transitionDuration);
  expect(await transition()).toBe('0.4s');
  await page.emulateMedia({ reducedMotion: 'reduce' });
  expect(await transition()).toBe('0s');
});

test('HTML in a comment, metadata, SQL, an error and a URL stays text', async () => {
  const html = '<img src=x onerror=document.title=1><script>document.title=1</script><b>&amp;';
  const view = {
    comment: html,
    metadata: { note: html },
    columns: { s: { type: 'string', comment: html } },
    checks: [{ expect: "s = ''" }],
    sql: `SELECT '${html.replace(';', '\\;')}' AS s`,
  };
  const { api } = await built({ 'm.v': view });
  const [{ id }] = await api.get('/api/runs');
  const page = await open(api, '/');
  const screens = {
    '/': 1,
    [`/runs/${id}`]: 1,
    '/views/m.v': 4,
    '/views/m.v/columns': 3,
    '/graph?focus=m.v': 1,
    [`/plan?select=${encodeURIComponent(html.split('/')[0].replaceAll('=', ':'))}`]: 2,
  };
  for (const [path, times] of Object.entries(screens)) {
    await page.goto(path);
    const count = async () => (await page.getByRole('main').textContent()).split(/<img src.x onerror/).length - 1;
    await expect.poll(count, { message: path, timeout: 30_000 }).toBeGreaterThanOrEqual(times);
    expect([await page.locator('main :is(img, script, b)').count(), await page.title()]).toEqual([
      0,
      expect.stringMatching(/Skep$/),
    ]);
  }
});

test('a token is asked for, and a read-only page offers no way to build', async () => {
  const token = 'a-token-that-is-long-enough';
  const page = await open(await served(project(FILES, { SKEP_TOKEN: token }), '--read-only'), '/plan');
  const enter = (text) =>
    page
      .getByLabel('its token')
      .fill(text)
      .then(() => page.keyboard.press('Enter'));
  await enter('wrong');
  await textOf(page.getByRole('alert')).toBe('That is not the token.');
  await enter(token);
  await textOf(page.getByRole('main')).toMatch(/26 partitions.*This server is read-only/s);
  expect([await page.getByRole('button', { name: /Build/ }).count(), page.url().includes(token)]).toEqual([0, false]);
});

test('every screen passes the checks of WCAG that a program can make, in light and dark', async () => {
  const { api } = await built({ ...FILES, ...events(['2026-01-06', -5]) });
  const [{ id }] = await api.get('/api/runs');
  const page = await open(api, '/');
  const screens = {
    '/': 'Latest runs',
    '/graph': 'mart.sum',
    '/views': '4 views',
    '/views/core.day': 'Compiled SQL',
    '/views/core.day/columns': 'Its rows are decided',
    '/views/core.day/builds': 'Build times',
    '/plan?select=core.day': 'Build in dev',
    '/runs': 'skep run',
    [`/runs/${id}`]: 'Timeline',
  };
  const backgrounds = new Set();
  for (const [path, text] of Object.entries(screens)) {
    await page.goto(path);
    await textOf(page.getByRole('main')).toContain(text);
    for (const colorScheme of ['light', 'dark']) {
      await page.emulateMedia({ colorScheme });
      expect([path, colorScheme, await violations(page)]).toEqual([path, colorScheme, []]);
      backgrounds.add(await page.evaluate('getComputedStyle(document.body).backgroundColor'));
    }
  }
  await page.getByRole('button', { name: 'light and dark' }).click();
  await page.reload();
  await heading(page).waitFor();
  expect([backgrounds.size, await page.evaluate('getComputedStyle(document.body).backgroundColor')]).toEqual([
    2,
    [...backgrounds][0],
  ]);
});
