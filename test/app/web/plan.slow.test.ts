import { expect, test } from 'vitest';
import { served } from '../../support/api.ts';
import { textOf, useBrowser, violations } from '../../support/browser.ts';
import { heldProject } from '../../support/held-runs.ts';
import { constant, days, labels, project } from '../../support/project.ts';

const open = useBrowser();
const LONG = { tags: 'long' };
const main = (page) => textOf(page.getByRole('main'));
const build = (page) => page.getByRole('button', { name: 'Build in dev' });

async function built(files = { 'm.a': constant(1), 'm.b': constant(1) }) {
  const p = project(files);
  await p.run();
  return { p, api: await served(p) };
}

/** Keeps the page from hearing of changes, as if the user were quicker than its next look. */
function hideChanges(page) {
  const changed = new Date(0).toISOString();
  return page.route('**/api/plan/changes', (route) =>
    route.fulfill({ json: { changed }, headers: { 'skep-answer': '1' } }),
  );
}

async function startedRun(page, api) {
  await page.waitForURL(/\/runs\//);
  return api.ended(page.url().split('/').at(-1));
}

test('another plan of the same size is not built but shown, and two quick clicks start it once', async () => {
  const { p, api } = await built();
  const page = await open(api, '/runs');
  await hideChanges(page);
  p.write({ 'm.a': constant(2) });
  await page.goto('/plan');
  await main(page).toMatch(/1 partition in 1 statement.*Planned today \d\d:\d\d.*m\.a/s);
  p.write({ 'm.a': constant(1), 'm.b': constant(2) });
  await build(page).click();
  await main(page).toMatch(/The run was not started.*The plan has changed\. This is the new one.*m\.b/s);
  expect(await api.get('/api/runs')).toHaveLength(1);
  await build(page).dblclick();
  expect(labels((await startedRun(page, api)).built)).toEqual(['m.b']);
  expect(await api.get('/api/runs')).toHaveLength(2);
});

test('an open plan catches up with edits and the ledger, says so, and rests while nothing changes', LONG, async () => {
  const { p, api } = await built();
  const page = await open(api, '/plan');
  await main(page).toContain('Nothing to build');
  p.write({ 'm.a': constant(2) });
  await main(page).toMatch(/1 partition.*The plan has changed.*It was: Nothing to build.*m\.a/s);
  await p.skep('invalidate', 'm.b');
  await main(page).toMatch(/2 partitions.*It was: 1 partition.*Invalidated/s);
  const paths = [];
  page.on('request', (request) => paths.push(new URL(request.url()).pathname));
  const count = (path) => paths.filter((each) => each === path).length;
  await expect.poll(() => count('/api/plan/changes'), { timeout: 60_000 }).toBeGreaterThan(5);
  // The server may see the last change only after the plan that already has it.
  expect(count('/api/plan/summary')).toBeLessThan(2);
});

test('the last good definitions are built only with consent', LONG, async () => {
  const { p, api } = await built();
  p.write({ 'm.a': { ...constant(1), colums: 1 } });
  const page = await open(api, '/plan?select=m.b&force=true');
  const consent = page.getByRole('checkbox', { name: /last good definitions/ });
  await consent.waitFor();
  await build(page).click({ force: true });
  expect([await build(page).isDisabled(), await violations(page)]).toEqual([true, []]);
  expect(await api.get('/api/runs')).toHaveLength(1);
  await consent.check();
  await build(page).click();
  expect(labels((await startedRun(page, api)).built)).toEqual(['m.b']);
});

test('a lost answer and a second tab start no second run', LONG, async () => {
  const { api } = await built();
  const [page, tab] = [await open(api, '/plan?select=m.a&force=true'), await open(api, '/plan?select=m.a&force=true')];
  await build(tab).waitFor();
  const lose = (route) => route.fetch().then(() => route.abort());
  await page.route('**/api/runs', lose, { times: 1 });
  await build(page).click();
  await main(page).toContain('the run may have started');
  const { id } = await api.ended((await api.get('/api/runs'))[0].id);
  await page.getByRole('button', { name: 'Try again' }).click();
  await page.waitForURL(`**/runs/${id}`);

  await build(tab).click();
  await main(tab).toContain('This plan has been started already');
  expect(await tab.getByRole('link', { name: 'See its run' }).getAttribute('href')).toBe(`/runs/${id}`);
  expect(await api.get('/api/runs')).toHaveLength(2);
});

test('on a phone, selectors are typed, no column is lost, and a row leads to its partitions', async () => {
  const daily = constant(1, { partition: days('2026-01-04'), tags: ['finance'], exports: [{ to: 'out/${dt}.csv' }] });
  const api = await served(project({ 'm.daily': daily, 'm.b': constant(1, { tags: ['finance'] }) }));
  const phone = { viewport: { width: 390, height: 800 }, hasTouch: true };
  const page = await open(api, '/plan?select=tag:finance&exclude=m.daily&only=true', phone);
  await main(page).toMatch(/tag:finance\s+without\s+m\.daily.*1 partition in/s);
  await page.getByRole('button', { name: 'Edit the selection' }).tap();
  const leaveOut = page.getByRole('textbox', { name: 'Leave out' });
  await leaveOut.pressSequentially('x', { delay: 100 });
  expect(await build(page).isDisabled()).toBe(true);
  await leaveOut.press('Enter');
  await main(page).toContain('unknown view');
  await leaveOut.fill('m.b m.daily/2026-01-05 m.daily/2026-01-07');
  await leaveOut.press('Enter');
  await main(page).toMatch(/4 partitions to export.*m\.daily\s+2026-01-04 and 2 more ranges\s+4\s+Missing.*Export to/s);
  expect([await page.evaluate('document.documentElement.scrollWidth'), await violations(page)]).toEqual([390, []]);
  const href = await page.getByRole('link', { name: 'm.daily' }).first().getAttribute('href');
  expect(new URL(href, api.url).searchParams.getAll('select')).toEqual(
    ['2026-01-04', '2026-01-06', '2026-01-08..2026-01-09'].map((range) => `m.daily/${range}`),
  );
});

test('a forced run that is cancelled goes on with exactly the rest', LONG, async () => {
  const { p, holdAfter, release, begun } = await heldProject('2025-12-17');
  const api = await served(p);
  const held = holdAfter(8);
  const page = await open(api, '/plan?select=m.v&force=true');
  await build(page).click();
  const first = await held();
  await page.getByRole('button', { name: 'Cancel' }).click();
  await main(page).toContain('Still due: 16 partitions');
  expect(await violations(page)).toEqual([]);
  release();
  await page.getByRole('link', { name: 'Plan the rest…' }).click();
  await main(page).toContain('16 partitions in');
  await build(page).click();
  await startedRun(page, api);
  expect([begun().length, new Set([...first, ...begun()]).size]).toEqual([16, 24]);
});
