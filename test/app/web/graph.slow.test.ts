import { expect, test } from 'vitest';
import { served } from '../../support/api.ts';
import { textOf, useBrowser, violations } from '../../support/browser.ts';
import { constant, project } from '../../support/project.ts';

const open = useBrowser();
const PATIENT = { timeout: 30_000 };
const LONG = 'mart.sessions_of_returning_customers_by_country_and_campaign_without_cancelled_orders';
const WEEKLY = Array.from({ length: 30 }, (_, at) => `staging.sessions_weekly_${String(at).padStart(2, '0')}`);

function reading(inputs, more = {}) {
  const sql = inputs.map((input) => `SELECT n FROM \${${input}}`).join(' UNION ALL ');
  return { columns: { n: 'int' }, sql, ...more };
}

const LARGE = {
  'raw.clicks': constant(1),
  'raw.alone': constant(1),
  ...Object.fromEntries(WEEKLY.map((name) => [name, reading(['raw.clicks'])])),
  [LONG]: reading(WEEKLY.slice(0, 2), { tags: ['finance'] }),
};

const diagram = (page) => page.getByRole('region', { name: 'The dependency graph' });
const box = (page, name) => diagram(page).getByRole('link', { name });
const results = (page) => page.getByRole('list', { name: 'Results' }).getByRole('link');
const names = (page) => expect.poll(() => diagram(page).locator('a strong').allTextContents(), PATIENT);
const ownEdges = (page) =>
  expect.poll(
    () =>
      page.locator('.edges.own path').evaluateAll((all) => all.map(({ dataset }) => `${dataset.from} ${dataset.to}`)),
    PATIENT,
  );
const position = (page) => page.locator('.canvas').evaluate((canvas) => canvas.style.transform);
const scale = async (page) => Number(/scale\((.*)\)/.exec(await position(page))[1]);

/** The boxes whose text is cut or runs over their edge, and the texts that are smaller than 11 pixels. */
async function unreadable(page) {
  const zoom = await scale(page);
  return page.locator('.canvas li > *').evaluateAll(
    (boxes, zoom) =>
      boxes
        .filter((each) => {
          const isSmall = Number.parseFloat(getComputedStyle(each).fontSize) * zoom < 11;
          return isSmall || each.scrollWidth > each.clientWidth || each.scrollHeight > each.clientHeight;
        })
        .map((each) => each.textContent),
    zoom,
  );
}

test('a large graph is unfolded, searched and focused, and shows the path between two views', async () => {
  const api = await served(project(LARGE));
  const page = await open(api, '/graph');
  const staging = diagram(page).getByRole('button', { name: /^staging/ });
  await textOf(staging).toMatch(/30 views\s+30\s+\w+/);
  expect(await page.locator('.edges text').allTextContents()).toEqual(expect.arrayContaining(['30', '2']));
  await staging.click();
  await names(page).toEqual(WEEKLY);
  await page.reload();
  await box(page, WEEKLY[1]).hover();
  await ownEdges(page).toEqual([`raw.* ${WEEKLY[1]}`, `${WEEKLY[1]} mart.*`]);
  expect([await unreadable(page), await violations(page)]).toEqual([[], []]);

  const search = page.getByRole('searchbox', { name: 'Search the graph' });
  await search.pressSequentially('weekly', { delay: 50 });
  await expect.poll(() => results(page).allTextContents(), PATIENT).toEqual(WEEKLY);
  for (const key of ['ArrowDown', 'ArrowDown', 'Enter']) await page.keyboard.press(key);
  await names(page).toEqual(['raw.clicks', WEEKLY[1], LONG]);
  await ownEdges(page).toHaveLength(2);
  expect([page.url(), await unreadable(page)]).toEqual([`${api.url}/graph?focus=${WEEKLY[1]}`, []]);
  await search.fill('weekly');
  await expect.poll(() => results(page).allTextContents(), PATIENT).toEqual(WEEKLY);
  await page.emulateMedia({ colorScheme: 'dark' });
  expect(await violations(page)).toEqual([]);
  await page.reload();
  await results(page).first().waitFor();
  await page.getByRole('heading', { level: 1 }).click();
  await expect.poll(() => results(page).count(), PATIENT).toBe(0);
  await search.fill('tag:finance');
  await results(page).filter({ hasText: LONG }).click();
  await page.getByRole('combobox', { name: 'Depth' }).selectOption('1');
  await textOf(page.getByRole('main')).toContain('3 views. Left out: 1 further upstream.');

  const pathTo = page.getByRole('searchbox', { name: 'Path to another view' });
  await pathTo.pressSequentially('clicks\n');
  await expect
    .poll(async () => (await diagram(page).locator('a strong').allTextContents()).sort(), PATIENT)
    .toEqual([LONG, 'raw.clicks', ...WEEKLY.slice(0, 2)]);
  await pathTo.pressSequentially('alone\n');
  await textOf(page.getByRole('main')).toContain('There is no path between them');

  await page.goto('/graph?focus=raw.clciks');
  await textOf(page.getByRole('alert')).toContain('There is no view raw.clciks.');
  await page.getByRole('button', { name: 'Did you mean raw.clicks?' }).click();
  await names(page).toHaveLength(31);

  // Only a diagram needs the script with the libraries that draw it.
  await page.route(/\/drawing-\w+\.js$/, (route) => route.abort());
  await page.goto('/views');
  await page.getByRole('link', { name: 'raw.alone' }).waitFor();
  await page.getByRole('link', { name: 'Graph', exact: true }).click();
  await textOf(page.getByRole('main')).toContain('The diagram could not be loaded. Reload the page.');
});

test('the graph moves by mouse, keys and fingers, and stays where it is while states change', async () => {
  const p = project({ 'raw.clicks': constant(1), [LONG]: reading(['raw.clicks']) });
  const api = await served(p);
  const page = await open(api, '/graph');
  const centreOf = async (locator) => {
    const { x, y, width, height } = await locator.boundingBox();
    return { x: Math.round(x + width / 2), y: Math.round(y + height / 2) };
  };
  await box(page, 'raw.clicks').hover();
  const start = await centreOf(box(page, 'raw.clicks'));
  await page.mouse.down();
  await page.mouse.move(start.x + 90, start.y + 40, { steps: 5 });
  await page.mouse.up();
  const moved = await centreOf(box(page, 'raw.clicks'));
  expect([moved.x - start.x, moved.y - start.y].map((each) => Math.round(each / 10))).toEqual([9, 4]);
  await page.mouse.wheel(0, -200);
  await expect.poll(() => scale(page), PATIENT).toBeGreaterThan(1);
  const before = await position(page);
  await api.run({});
  p.write({ 'raw.clicks': constant('assert_true(false)') });
  await textOf(box(page, 'raw.clicks')).toMatch(/stale|failed/);
  expect([await position(page), page.url()]).toEqual([before, `${api.url}/graph`]);
  await page.keyboard.press('ArrowLeft');
  expect(await position(page)).not.toBe(before);
  for (let step = 0; step < 12; step++) await page.keyboard.press('ArrowLeft');
  await page.keyboard.press('Tab');
  const [seen, room] = [await box(page, LONG).boundingBox(), await diagram(page).boundingBox()];
  expect(seen.x + seen.width).toBeLessThan(room.x + room.width);

  const phone = await open(api, '/graph', { viewport: { width: 390, height: 800 }, hasTouch: true, isMobile: true });
  await names(phone).toHaveLength(2);
  expect([await unreadable(phone), await phone.evaluate('document.documentElement.scrollWidth')]).toEqual([[], 390]);
  const session = await phone.context().newCDPSession(phone);
  const swipe = async (fingersAt) => {
    await session.send('Input.dispatchTouchEvent', { type: 'touchStart', touchPoints: fingersAt(0) });
    for (const step of [20, 40, 60])
      await session.send('Input.dispatchTouchEvent', { type: 'touchMove', touchPoints: fingersAt(step) });
    await session.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] });
  };
  const { x, y } = await centreOf(box(phone, 'raw.clicks'));
  await swipe((step) => [{ x, y: y + step }]);
  await expect.poll(async () => (await centreOf(box(phone, 'raw.clicks'))).y, PATIENT).toBeGreaterThan(y + 50);
  await swipe((step) => [-1, 1].map((side) => ({ id: side + 1, x: x + side * (40 + step), y })));
  await expect.poll(() => scale(phone), PATIENT).toBeGreaterThan(1.5);
  await phone.getByRole('button', { name: 'Fit' }).tap();
  await box(phone, 'raw.clicks').tap();
  await phone.getByRole('link', { name: 'Open the view' }).tap();
  await phone.waitForURL(/\/views\/raw\.clicks$/);
});

test('a lineage has all that the command lists, and its boxes and addresses lead where they say', async () => {
  const p = project({
    'raw.a': { columns: { delay: 'int', x: 'int', y: 'int' }, sql: 'SELECT 1 AS delay, 2 AS x, 3 AS y' },
    'core.b': { columns: { y: 'int', delay: 'int' }, sql: 'SELECT y, delay FROM ${raw.a} WHERE x > 0' },
    'core.c': { columns: { delay: 'int' }, sql: 'SELECT delay FROM ${core.b} WHERE y > 0' },
    'mart.d': { columns: { one: 'int', delay: 'int' }, sql: 'SELECT 1 AS one, delay FROM ${core.c}' },
  });
  const page = await open(await served(p), '/views/mart.d/columns?column=DELAY');
  const lineage = page.getByRole('region', { name: 'Lineage' });
  const boxes = () => expect.poll(() => lineage.getByRole('link').allInnerTexts(), PATIENT);
  await boxes().toEqual(['raw.a', 'core.b', 'core.c', 'mart.d'].map((view) => `delay\n${view}`));
  const printed = (await p.skep('lineage', 'mart.d.DELAY')).stdout.split('Rows are decided by')[1];
  const listed = await page.getByRole('region', { name: 'What decides its rows' }).getByRole('link').allInnerTexts();
  expect(listed.toSorted()).toEqual(printed.match(/(?<=─ )\S+/g).sort());
  expect([listed.length, await violations(page)]).toEqual([3, []]);

  await page.getByRole('link', { name: 'raw.a.x' }).click();
  await lineage.getByRole('link', { name: 'core.c the whole view' }).click();
  await page.getByRole('heading', { name: 'Lineage of core.c' }).waitFor();
  await boxes().toEqual(['raw.a', 'core.b', 'core.c', 'mart.d'].map((view) => `${view}\nthe whole view`));

  await page.goto('/views/mart.d/columns?column=dealy');
  await textOf(page.getByRole('alert')).toMatch(/mart\.d has no column dealy.*Did you mean delay\?/s);
});
