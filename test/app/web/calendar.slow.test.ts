import { expect, test } from 'vitest';
import { served } from '../../support/api.ts';
import { textOf, useBrowser, violations } from '../../support/browser.ts';
import { PHONE, swipe } from '../../support/person.ts';
import { constant, days, landed, project } from '../../support/project.ts';

const open = useBrowser();

const cell = (page, name) => page.getByRole('gridcell', { name });
const button = (page, name) => page.getByRole('button', { name, exact: true });
const calendar = (page) => page.getByRole('region', { name: 'Calendar' });
const chosen = (page) => calendar(page).getByRole('status');
const tally = (page) => calendar(page).locator('header .state-counts');
const panel = (page) => page.getByRole('region', { name: 'The chosen partition' });
const marked = (page) =>
  expect.poll(
    () =>
      calendar(page)
        .locator('[aria-selected=true]')
        .evaluateAll((cells) => cells.map((each) => each.ariaLabel)),
    { timeout: 30_000 },
  );

async function planned(page) {
  await page.waitForURL(/\/plan\?/);
  const query = new URL(page.url()).searchParams;
  return [...query.getAll('select'), ...(query.has('force') ? ['forced'] : [])];
}

async function type(page, text) {
  await page.getByRole('textbox', { name: 'Go to a date' }).fill(text);
  await page.keyboard.press('Enter');
}

test('an address marks, names and plans exactly what its selectors mean, or says what is wrong', async () => {
  const by = { shop: ['de', 'a  b, c/5%.', 'c++'], kind: ['new', 'old'] };
  const p = project({ 'm.v': constant(1, { partition: { ...days('2020-02-27', '2020-04-02'), by } }) });
  await p.run('m.v/2020-03-01/shop=de');
  const api = await served(p);
  const select = ['m.v/2020-03-01..2020-03-02/shop=de', 'm.v/2020-03-02/shop=a  b, c%2F5%25./kind=old'];
  const page = await open(api, `/views/m.v?${new URLSearchParams(select.map((each) => ['select', each]))}`);
  await marked(page).toEqual(['2020-03-01: missing, some values chosen', '2020-03-02: missing']);
  await textOf(chosen(page)).toBe(
    '2020-03-01..2020-03-02 · shop=de; 2020-03-02 · shop=a  b, c/5%. · kind=old 5 partitions',
  );
  expect(await violations(page)).toEqual([]);
  await page.getByRole('link', { name: 'Columns' }).click();
  await page.getByRole('link', { name: 'Partitions' }).click();
  await page.getByRole('link', { name: 'Re-materialize…' }).click();
  expect(await planned(page)).toEqual([...select, 'forced']);
  await textOf(page.getByRole('main')).toMatch(/5 partitions/);

  await page.goto('/views/m.v?at=2020-03&by=kind=old');
  await textOf(chosen(page)).toBe('2020-03-01..2020-03-31 · kind=old 93 partitions');
  await textOf(tally(page)).toMatch(/^107 missing\s+1 fresh$/);
  await page.getByRole('combobox', { name: 'Value of shop' }).selectOption('c++');
  await textOf(tally(page)).toBe('36 missing');
  await page.getByRole('combobox', { name: 'Value of kind' }).selectOption('');
  await page.reload();
  await textOf(chosen(page)).toBe('2020-03-01..2020-03-31 · shop=c++ 62 partitions');
  await textOf(panel(page)).toContain('dt=2020-03-31/shop=c++/kind=new');

  await page.goto('/views/m.v?at=2020-02-31');
  await textOf(page.getByRole('alert')).toMatch(/selects nothing.*"2020-02-31" is not a period/s);
  await textOf(chosen(page)).toBe('Nothing is chosen.');
  await marked(page).toEqual([]);
  expect([await calendar(page).getByRole('link').count(), await panel(page).count()]).toEqual([0, 0]);
  // The notice goes as the mouse is pressed, and the calendar moves up under a hand that is not quite still.
  const { x, y } = await cell(page, '2020-02-29').boundingBox();
  await page.mouse.move(x + 10, y + 10);
  await page.mouse.down();
  await page.getByRole('alert').waitFor({ state: 'detached' });
  await page.mouse.move(x + 11, y + 11);
  await page.mouse.up();
  await textOf(chosen(page)).toBe('2020-02-29 6 partitions');
});

test('in ten years a stale day is found and a date is typed, by keyboard and by touch', async () => {
  const p = project({ 'm.v': constant(1, { partition: days('2016-01-01') }) });
  const stale = ['m.v/2017-03-30', 'm.v/2021-08-02'];
  await p.run(...stale, 'm.v/2026-01-09');
  await p.skep('invalidate', ...stale);
  const api = await served(p);
  const page = await open(api, '/views/m.v');
  for (const day of ['2017-03-30', '2021-08-02', '2017-03-30']) {
    await button(page, '2 stale').click();
    await marked(page).toEqual([`${day}: stale`]);
  }
  await button(page, 'Later').click();
  await marked(page).toEqual([]);
  await type(page, '2019-02-29');
  await textOf(page.getByRole('alert')).toContain('"2019-02-29" is not a period');
  await type(page, '2019-02');
  await textOf(chosen(page)).toBe('2019-02-01..2019-02-28 28 partitions');

  await button(page, '1 fresh').click();
  await marked(page).toEqual(['2026-01-09: fresh']);
  await button(page, 'Earlier').click();
  await page.keyboard.press('Shift+Tab');
  expect(await page.evaluate('document.activeElement.ariaLabel')).toBe('2024-07-31: missing');
  await page.keyboard.press('Enter');
  expect(await planned(page)).toEqual(['m.v/2024-07-31']);

  const phone = await open(api, '/views/m.v?at=2025-12-30', PHONE);
  await marked(phone).toEqual(['2025-12-30: missing']);
  await cell(phone, '2025-12-28').tap();
  await button(phone, 'Extend the range').tap();
  await cell(phone, '2025-12-31').tap();
  await textOf(chosen(phone)).toBe('2025-12-28..2025-12-31 4 partitions');
  const before = await cell(phone, '2025-12-27').boundingBox();
  expect(Math.min(before.width, before.height)).toBeGreaterThanOrEqual(32);
  await swipe(cell(phone, '2025-12-27'), { x: 160 });
  await expect
    .poll(async () => (await cell(phone, '2025-12-27').boundingBox()).x, { timeout: 30_000 })
    .toBeGreaterThan(before.x + 50);
  await textOf(chosen(phone)).toBe('2025-12-28..2025-12-31 4 partitions');
  expect((await phone.getByRole('rowheader', { name: '2025-12' }).boundingBox()).x).toBeGreaterThan(0);
  expect(await phone.evaluate('document.documentElement.scrollWidth')).toBe(390);
  expect(await violations(phone)).toEqual([]);
});

test('every kind of period has its calendar, and a view without periods has its values', async () => {
  const every = (unit, start, more) => constant(1, { partition: { every: unit, start, ...more } });
  const values = Array.from({ length: 200 }, (_, at) => `s${at}`);
  const p = project({
    ...landed(days('2026-01-05')),
    'm.hours': every('hour', '2025-12-01T05'),
    'm.weeks': every('week', '2020-W52', { week_starts: 'sunday', format: 'yyyyMMdd', type: 'int', end: '2021-W01' }),
    'm.quarters': every('quarter', '2025-Q1', { current: true }),
    'm.years': every('year', '2018'),
    'm.kept': constant(1, { partition: days('2026-01-05'), retention: 2 }),
    'm.many': constant(1, { partition: { by: { shop: values, kind: ['a', 'b', 'c', 'd', 'e'] } } }),
    'm.long': constant(1, { partition: { by: { shop: values.map((value) => value.padEnd(60, '_')) } } }),
    'm.later': every('month', '2026-01'),
    'm.shops': constant(1, { partition: { by: { shop: values } } }),
  });
  await p.skep('skip', 'raw.landed/2026-01-06');
  await p.run('m.shops/shop=s150', 'm.kept', 'm.many/shop=s199/kind=e');
  await p.skep('prune', 'm.kept', '--allow-destructive');
  const page = await open(await served(p), '/views/m.hours');
  await cell(page, '2026-01-10T11: missing').click();
  for (let turn = 0; turn < 2; turn++) await button(page, 'Earlier').click();
  await cell(page, '2025-12-01T05').click({ modifiers: ['Shift'] });
  await textOf(chosen(page)).toBe('2025-12-01T05..2026-01-10T11 967 partitions');

  await page.goto('/views/m.weeks');
  await type(page, '2020-12-27');
  await textOf(chosen(page)).toBe('2020-W53 2020-12-27 to 2021-01-02');
  await textOf(panel(page)).toContain('dt=20201227');
  await page.getByRole('row', { name: /^2020/ }).getByRole('gridcell', { name: '2020-W53' }).waitFor();

  await page.goto('/views/m.quarters?at=2025-12&to=2026');
  await marked(page).toEqual(['2025-Q4: missing', '2026-Q1: missing, under way']);
  await page.goto('/views/m.years?at=2019-06..2020-06');
  await marked(page).toEqual(['2019: missing', '2020: missing']);
  await page.goto('/views/raw.landed');
  await button(page, '1 skipped').click();
  await marked(page).toEqual(['2026-01-06: skipped']);
  await page.goto('/views/m.kept');
  await textOf(tally(page)).toMatch(/^2 fresh\s+3 pruned$/);
  await page.goto('/views/m.later?at=2026-01');
  await textOf(page.getByRole('main')).toMatch(/which is not over yet.*It has no period yet/s);

  await page.goto('/views/m.many?by=shop=s0');
  await textOf(chosen(page)).toBe('shop=s0 5 partitions');
  await button(page, '1 fresh').click();
  await marked(page).toEqual(['s199 / e: fresh']);

  await page.goto('/views/m.long');
  await page.getByRole('option', { name: /^s0_+: missing/ }).click({ modifiers: ['Control'] });
  await textOf(page.getByRole('alert')).toContain('too many separate values');
  await textOf(chosen(page)).toBe('m.long 200 partitions');

  await page.goto('/views/m.shops');
  await textOf(chosen(page)).toBe('m.shops 200 partitions');
  await button(page, '1 fresh').click();
  await textOf(panel(page)).toContain('shop=s150');
  await page.getByRole('option', { name: 's7: missing' }).click({ modifiers: ['Control'] });
  await page.keyboard.press('Shift+ArrowRight');
  await marked(page).toEqual(['s7: missing', 's8: missing', 's150: fresh']);
  expect(await violations(page)).toEqual([]);
  await page.keyboard.press('Enter');
  expect(await planned(page)).toEqual(['m.shops/shop=s7', 'm.shops/shop=s8', 'm.shops/shop=s150', 'forced']);
});
