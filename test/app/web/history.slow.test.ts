import { expect, test } from 'vitest';
import { served } from '../../support/api.ts';
import { textOf, useBrowser, violations } from '../../support/browser.ts';
import { constant, dailyEvents, days, events, project } from '../../support/project.ts';

const open = useBrowser();
const PHONE = { viewport: { width: 390, height: 800 }, hasTouch: true };
const region = (page, name) => page.getByRole('region', { name });
const overflow = (page) => page.evaluate('document.documentElement.scrollWidth - innerWidth');

/** Each day of 2025 has 20 rows for each of two shops, but de has none on 2 July. */
const SALES = {
  partition: { ...days('2025-01-01', '2026-01-01'), by: { shop: ['de', 'fr'] } },
  insert: 'dynamic',
  batch: 800,
  columns: { n: 'int' },
  sql: `SELECT n.pos AS n, CAST(date_add('2025-01-01', d.pos) AS STRING) AS dt, s.shop
    FROM (SELECT posexplode(split(space(364), ' '))) d
    CROSS JOIN (SELECT posexplode(split(space(19), ' '))) n
    CROSS JOIN (SELECT explode(array('de', 'fr')) AS shop) s
    WHERE d.pos <> 182 OR s.shop = 'fr'`,
};

test('a day with half the usual rows stands out in a backfill of a year, and leads to its partition', async () => {
  const p = project({ 'm.sales': SALES });
  await p.run('m.sales/..2025-12-31');
  const api = await served(p);
  const { points } = await api.get('/api/views/m.sales/rows');
  expect(points.filter(({ rows }) => rows !== undefined)).toHaveLength(365);
  expect(points.filter(({ rows }) => rows !== 40)).toEqual([
    { range: '2025-07-02', rows: 20 },
    { range: '2026-01-01' },
  ]);

  const page = await open(api, '/views/m.sales', PHONE);
  await page.getByRole('link', { name: 'Rows' }).tap();
  const [chart, plot] = [region(page, 'Chart of the rows'), page.getByRole('slider')];
  await textOf(chart).toMatch(/2026-01-01\s+no data/);
  const { width } = await plot.boundingBox();
  await plot.tap({ position: { x: width / 2 + 6, y: 100 } });
  await textOf(chart).toMatch(/2025-07-02\s+20 rows 50% of the usual 40/);
  await page.getByRole('button', { name: 'Next day' }).tap();
  await textOf(chart).toMatch(/2025-07-03\s+40 rows/);
  await page.getByLabel('Only the 1 day far from the usual').check();
  await textOf(region(page, 'Figures').locator('tbody')).toMatch(/^2025-07-02\s+20\s+50% of the usual 40$/);
  for (const colorScheme of ['light', 'dark']) {
    await page.emulateMedia({ colorScheme });
    expect([await violations(page), await overflow(page)]).toEqual([[], 0]);
  }

  await page.getByLabel('Values of the other').selectOption('shop=de');
  await textOf(chart).toMatch(/2025-07-03\s+20 rows/);
  await plot.press('ArrowLeft');
  await textOf(chart).toMatch(/2025-07-02\s+0 rows 0% of the usual 20/);
  await plot.press('Enter');
  await textOf(region(page, 'The chosen partition')).toContain('dt=2025-07-02/shop=de');
  await page.goBack();
  await textOf(chart).toMatch(/2025-07-02\s+0 rows/);

  await page.goto('/views/m.sales/rows?by=shop=xx');
  await textOf(page.getByRole('alert')).toContain('xx');
  await page.getByRole('button', { name: 'Show all values' }).tap();
  await plot.waitFor();
});

test('the builds of a view show what came of each, and lead to their partitions and runs', async () => {
  const [D1, D2, D3] = ['2026-01-01', '2026-01-02', '2026-01-03'];
  const checks = [{ expect: 'n > 0' }, { expect: 'n < 9', warn: true }];
  const p = project({
    ...events([D1, 1], [D2, 2], [D3, 9]),
    'm.day': dailyEvents(D1, D3, { cutoff: true, checks }),
    'm.all': { columns: { n: 'int' }, sql: 'SELECT n FROM ${m.day}' },
    'm.shown': { stored_as: 'view', ...constant(1) },
  }).configure({ history_limit: 3 });
  await p.run();
  await p.write(events([D1, 1], [D2, 2], [D2, 3], [D3, 9])).run();
  await p.write(events([D3, 9], [D1, 1], [D2, 2], [D2, 3])).run();
  await p.write(events([D1, -1], [D2, 2], [D2, 3], [D3, -9])).skep('run');
  const api = await served(p);

  const page = await open(api, '/views/m.day/builds', PHONE);
  const history = region(page, 'History');
  await textOf(history).toMatch(
    /failed\s+1 of 3 built.*the check .*n > 0.*the same rows as before.*Warning: dt=2026-01-03: .*n < 9.*the same rows in 2 of 3.*goes back 3 builds/s,
  );
  await textOf(region(page, 'Build times')).toContain('over 2 successful builds of 3 partitions each');
  expect([await violations(page), await overflow(page)]).toEqual([[], 0]);
  await history
    .getByRole('link', { name: `${D1}..${D3}` })
    .first()
    .tap();
  await textOf(region(page, 'Calendar')).toMatch(/2026-01-01\.\.2026-01-03\s+3 partitions/);

  await page.goto('/views/m.all/builds');
  await textOf(history).toMatch(/unnecessary.*built.*its run is no longer kept\s+built/s);
  await history.getByRole('link').first().tap();
  await page.waitForURL(/\/runs\//);

  await page.goto('/views/m.all/rows');
  await textOf(region(page, 'Figures').locator('tbody')).toMatch(/\s4\s.*\s3\s+its run is no longer kept$/s);

  await page.goto('/views/m.shown/rows');
  await textOf(page.getByRole('main')).toMatch(/unknown.*The rows of 1 partition are unknown/s);
  await page.getByRole('button', { name: 'Count rows' }).tap();
  await textOf(page.getByRole('main')).toMatch(/It has 1 row now.*last counted.*Count again/s);
});
