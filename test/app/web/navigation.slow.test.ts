import { expect, test } from 'vitest';
import { served } from '../../support/api.ts';
import { textOf, useBrowser, violations } from '../../support/browser.ts';
import { constant, days, project } from '../../support/project.ts';

const open = useBrowser();

const main = (page) => page.getByRole('main');
const heading = (page) => page.getByRole('heading', { level: 1 });
const panel = (page) => page.getByRole('region', { name: 'The chosen partition' });
const scrollOf = (page) => expect.poll(() => page.evaluate('Math.round(scrollY)'), { timeout: 30_000 });

test('Back and a reload return to row 151 of a list, and a new screen starts at its top', async () => {
  const names = Array.from({ length: 220 }, (_, at) => `m.v${String(at + 1).padStart(3, '0')}`);
  const api = await served(project(Object.fromEntries(names.map((name) => [name, constant(1)]))));
  const page = await open(api, '/views', { viewport: { width: 1000, height: 400 } });
  await page.getByRole('button', { name: /^Show 100 more/ }).click();
  const row = main(page).getByRole('link', { name: 'm.v151' });
  await row.scrollIntoViewIfNeeded();
  const top = await page.evaluate('Math.round(scrollY)');
  expect(top).toBeGreaterThan(3000);
  await row.click();
  await textOf(panel(page)).toContain('Compiled SQL');
  await scrollOf(page).toBe(0);
  await page.mouse.wheel(0, 60);
  await scrollOf(page).toBe(60);

  // After a reload the list has to be fetched again, so it is not there when Back is pressed.
  await page.reload();
  await textOf(panel(page)).toContain('Compiled SQL');
  await scrollOf(page).toBe(60);
  await page.goBack();
  await scrollOf(page).toBe(top);
  await textOf(page.locator(':focus')).toBe('m.v151');
  await page.goForward();
  await scrollOf(page).toBe(60);

  await page.getByRole('link', { name: 'Views', exact: true }).click();
  await textOf(main(page)).toContain('m.v100');
  await scrollOf(page).toBe(0);
  expect(await row.count()).toBe(0);
  await page.goBack();
  await page.goBack();
  await scrollOf(page).toBe(top);
});

test("a view's screen keeps its range across tabs, describes the view, and says what an address cannot show", async () => {
  const partition = days('2026-01-05');
  const p = project({
    'm.day': constant(1, {
      partition,
      tags: ['finance'],
      renamed_from: 'm.old',
      checks: [{ expect: 'n > 1', warn: true }],
    }),
    'm.view': { stored_as: 'view', columns: { n: 'int' }, sql: 'SELECT n FROM ${m.day}' },
    'm.acid': constant(1, { table_format: 'acid' }),
    'm.step': { command: ['true'] },
    'm.shops': constant(1, { partition: { by: { shop: ['two  blanks'] } } }),
    ...Object.fromEntries([1, 2, 3, 4, 5].map((at) => [`m.reader${at}`, constant(1, { depends_on: ['m.day'] })])),
  });
  await p.run();
  const page = await open(await served(p), '/views/m.old?select=m.old/2026-01-06..2026-01-07');
  await textOf(main(page)).toMatch(/m\.old has been renamed to m\.day.*2026-01-06\.\.2026-01-07/s);
  await page.getByRole('gridcell', { name: '2026-01-05' }).click();
  await page.getByRole('gridcell', { name: '2026-01-08' }).click({ modifiers: ['Shift'] });
  await textOf(panel(page)).toMatch(/dt=2026-01-08.*1 warning.*n > 1/s);
  expect(await violations(page)).toEqual([]);
  for (const name of ['Columns', 'Builds', 'Partitions']) await page.getByRole('link', { name, exact: true }).click();
  await textOf(page.getByRole('region', { name: 'Calendar' })).toContain('2026-01-05..2026-01-08');
  await page.getByRole('button', { name: 'and 2 more' }).click();
  await textOf(main(page)).toMatch(/Read by\s+(m\.\w+, ){5}m\./);
  await page.getByRole('link', { name: 'finance' }).click();
  await textOf(main(page)).toMatch(/1 of 10 views.*m\.day/s);

  const screens = {
    '/views/m.view': /Format\s+Hive view/,
    '/views/m.shops': /shop=two {2}blanks\s+fresh/,
    '/views/m.acid': /Format\s+ACID/,
    '/views/m.step': /Table\s+none.*It printed nothing/s,
    '/views/m.step/columns': /A step without a table has no columns/,
    '/views/m.day/bulids': /no tab “bulids”/,
    '/views/m.day?wider=true': /could not select its partitions/,
    '/views/m.dey': /no such view.*Did you mean m\.day\?.*See all views/s,
    '/runs/nothing': /no such run/,
  };
  for (const [path, text] of Object.entries(screens)) {
    await page.goto(path);
    await textOf(main(page)).toMatch(text);
    expect([path, await heading(page).count()]).toEqual([path, 1]);
  }
});
