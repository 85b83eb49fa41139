import { expect, test } from 'vitest';
import { served } from '../../support/api.ts';
import { textOf, useBrowser, violations } from '../../support/browser.ts';
import { PHONE } from '../../support/person.ts';
import { constant, dailyEvents, days, events, project, sumOf } from '../../support/project.ts';

const open = useBrowser();
const START = '2026-01-04';
const many = (count, name, view) => Object.fromEntries(Array.from({ length: count }, (_, at) => [name + at, view]));
const region = (page, name) => page.getByRole('region', { name, exact: true });
const fitsSideways = (page) => page.evaluate('document.documentElement.scrollWidth <= 390');

test('on a phone, the first screenful of many failures says what to do, and all that is cut can be opened', async () => {
  const p = project({
    ...events(['2026-01-04', -1], ['2026-01-06', -2], ['2026-01-08', -3]),
    ...many(5, 'core.broken', constant(0, { checks: [{ min_rows: 2 }] })),
    'core.day': dailyEvents(START, undefined, { checks: [{ expect: 'n > 0' }] }),
    'core.odd': constant(0, { checks: [{ expect: 'n > 0', warn: true }] }),
    ...many(6, 'mart.reader', sumOf('core.day', days('2026-01-08'))),
  });
  await p.skep('run');
  const page = await open(await served(p), '/', PHONE);
  const failed = region(page, 'Failed');
  await textOf(page.getByRole('heading', { level: 1 })).toBe('6 views failed');
  await textOf(failed).toMatch(
    /block 6 views.*5 have the same error.*core\.day.*2026-01-04 and 2 more ranges \(3 partitions\)/s,
  );
  const retry = failed.getByRole('link', { name: 'Retry… core.day' });
  const { y, height } = await retry.boundingBox();
  expect(y + height).toBeLessThan(PHONE.viewport.height);

  await failed.getByText('Its other errors').tap();
  await failed.getByRole('button', { name: 'and 2 more' }).tap();
  await failed.getByRole('button', { name: 'Show 3 more' }).tap();
  await textOf(failed).toMatch(/n=-3.*n=-2.*n=-1.*(mart\.reader\d.*){6}(core\.broken\d.*){5}/s);
  expect([await fitsSideways(page), await violations(page)]).toEqual([true, []]);

  await page.getByRole('button', { name: /1\s*warning/ }).tap();
  await textOf(region(page, 'Published with warnings')).toMatch(/core\.odd.*n > 0 fails/s);
  expect(await page.evaluate('document.activeElement.textContent')).toBe('core.odd');

  await retry.tap();
  expect(new URL(page.url()).searchParams.getAll('select')).toEqual([4, 6, 8].map((day) => `core.day/2026-01-0${day}`));
});

test('the list is narrowed by tag, engine and selector, and keeps that in its address', async () => {
  const reader = { columns: { n: 'int' }, sql: 'SELECT n FROM ${core.base}' };
  const p = project({
    'core.base': constant(1),
    'mart.sales': { ...reader, tags: ['finance'], engine: 'spark' },
    'mart.costs': constant(1, { tags: ['finance'] }),
  });
  const page = await open(await served(p), '/views', { colorScheme: 'dark' });
  const names = () => expect.poll(() => page.locator('td .name').allInnerTexts(), { timeout: 30_000 });
  await page.getByRole('link', { name: 'Views with the tag finance' }).first().click();
  await page.getByLabel('Order').selectOption('By name');
  await names().toEqual(['mart.costs', 'mart.sales']);
  await page.getByLabel('Filter by engine').selectOption('spark');
  await page.reload();
  await textOf(page.getByRole('main')).toMatch(/1 of 3 views.*mart\.sales\s+finance\s+spark/s);
  expect(await violations(page)).toEqual([]);

  await page.getByRole('link', { name: 'Clear the filters' }).click();
  await page.getByLabel('Filter by name or selector').pressSequentially('core.base+', { delay: 50 });
  await names().toEqual(['core.base', 'mart.sales']);
  await page.getByLabel('Filter by name or selector').fill('tag:finanse');
  await textOf(page.getByRole('alert')).toMatch(/no view has the tag finanse.*Did you mean finance/s);

  await page.setViewportSize(PHONE.viewport);
  await page.getByLabel('Go to a view').fill('tag:finance');
  await page.keyboard.press('Enter');
  await textOf(page.getByRole('main')).toMatch(/2 of 3 views/);
  expect(await fitsSideways(page)).toBe(true);
});
