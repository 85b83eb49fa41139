import { expect, test } from 'vitest';
import { abbreviateRanges, formatRanges } from '../../../src/model/graph/ranges.ts';
import { select } from '../../../src/model/graph/selectors.ts';
import { served } from '../../support/api.ts';
import { textOf, useBrowser } from '../../support/browser.ts';
import { constant, days, landed, project } from '../../support/project.ts';

const open = useBrowser();
const SHOPS = ['a, b', 'two  blanks', 'c++', '50%/x=1&y#z'];
const SHOP_DAYS = { ...days('2026-01-06'), by: { shop: SHOPS, kind: ['x', 'y '] } };
const WEEKS = { every: 'week', week_starts: 'sunday', format: 'yyyyMMdd', type: 'int', start: '2025-W52' };
const ODD = {
  ...landed(days('2026-01-05')),
  'in/2026-01-06/a.csv': 'n\n1',
  'in/2026-01-08/a.csv': 'n\n1',
  // It fails on two days that are apart, for one shop.
  'core.sales': constant("IF('${shop}' = 'c++' AND '${dt}' IN ('2026-01-06', '2026-01-08'), 0, 1)", {
    partition: SHOP_DAYS,
    checks: [{ expect: 'n > 0' }],
    tags: ['finance'],
  }),
  'mart.kinds': constant(1, {
    partition: { ...days('2026-01-08'), by: { kind: ['y '] } },
    depends_on: { 'core.sales': { window: [-2, 0] } },
  }),
  'mart.weeks': constant(1, { partition: WEEKS, checks: [{ expect: 'n > 1', warn: true }] }),
  'mart.quarters': constant(1, { partition: { every: 'quarter', start: '2025-Q4' }, depends_on: ['mart.weeks'] }),
  'mart.shops': constant(1, { partition: { by: { shop: SHOPS.slice(0, 2) } }, depends_on: ['core.sales'] }),
  'mart.total': { columns: { n: 'bigint' }, sql: 'SELECT sum(n) AS n FROM ${raw.landed}' },
  'ops.step': { command: ['echo', 'done'], depends_on: ['mart.quarters'] },
};
const FIXED_HEADINGS = { '/views': 'Views', '/runs': 'Runs', '/graph': 'Graph' };

/** Each link of the screen, with the text of the row or item that it is in. */
function readLinks(page) {
  return page.locator('a[href^="/"]').evaluateAll((links) =>
    links.map((link) => ({
      href: link.getAttribute('href'),
      text: link.textContent,
      around: (link.closest('li, tr, section') ?? link).textContent,
    })),
  );
}

/** Goes there as a link does, which is much quicker than loading the page again, and waits for all its parts. */
async function visit(page, href) {
  for (const [url, ready] of [
    ['/plan/none', 'h1:text-is("There is no such screen")'],
    [href, 'h1:not(:text-is("There is no such screen"))'],
  ]) {
    await page.evaluate((to) => history.pushState(null, '', to), url);
    await page.locator(ready).waitFor();
  }
  await page.waitForFunction(() => !document.querySelector('.loading, [aria-busy=true]'));
}

test('every link of every screen leads to a screen without an error, and to what its text names', {
  tags: ['long'],
}, async () => {
  const p = project(ODD);
  await p.skep('run');
  const graph = await p.graph();
  const views = graph.views.map(({ name }) => name);
  const page = await open(await served(p), '/');
  await textOf(page.getByRole('main')).toContain('were checked');
  const linksByHref = new Map([['/', []]]);
  const screens = new Map();
  for (const href of linksByHref.keys()) {
    await visit(page, href);
    const calendar = page.getByRole('region', { name: 'Calendar' }).locator('footer');
    await calendar.filter({ hasText: 'Loading…' }).waitFor({ state: 'detached' });
    screens.set(href, {
      heading: await page.getByRole('heading', { level: 1 }).innerText(),
      text: await page.getByRole('main').textContent(),
      chosen: (await calendar.allTextContents()).join(),
    });
    expect.soft([href, await page.getByRole('alert').allInnerTexts()]).toEqual([href, []]);
    // The tabs of a view keep its selection, and following each of those would multiply the screens.
    const links = (await readLinks(page)).filter(
      (link) => !/\/(columns|rows|builds)\?.*\b(select|at)=/.test(link.href),
    );
    for (const link of links) linksByHref.set(link.href, [...(linksByHref.get(link.href) ?? []), link]);
  }

  const labels = new Set();
  for (const [href, links] of linksByHref) {
    const { heading, text, chosen } = screens.get(href);
    const { pathname, searchParams } = new URL(href, 'http://localhost');
    const selectors = searchParams.getAll('select');
    const view = /^\/views\/([^/]+)/.exec(pathname)?.[1];
    expect.soft(heading, href).not.toMatch(/no such/);
    expect.soft(heading, href).toContain(view ?? FIXED_HEADINGS[pathname] ?? '');
    for (const link of links) {
      const named = views.find((name) => link.text.includes(name));
      if (named) expect.soft(view ? heading : text, href).toContain(named);
    }
    if (selectors.length === 0) continue;
    const selection = select(graph, selectors);
    if (!view) for (const name of selection.views(graph)) expect.soft(text, href).toContain(name);
    else if (pathname === `/views/${view}`) {
      const indexes = selection.of(view);
      const ranges = formatRanges(graph.partitions(view), indexes);
      const label = abbreviateRanges(ranges);
      labels.add(label);
      // A run's screen lists the ranges, where the others abbreviate them.
      const isNamed = ({ text, around }) =>
        text === 'Partitions' || around.includes(label) || ranges.slice(0, 5).every((range) => around.includes(range));
      expect
        .soft(
          links.filter((link) => !isNamed(link)),
          label,
        )
        .toEqual([]);
      expect.soft(chosen, href).toContain(indexes.length > 1 ? `${indexes.length} partitions` : label.split('/')[0]);
    }
  }
  // These show that the walk has met the odd sets.
  expect
    .soft([...labels])
    .toEqual(
      expect.arrayContaining([
        '2026-01-06/shop=c++/kind=x and 3 more ranges',
        '2026-01-06..2026-01-08/shop=a, b/kind=y%20 and 3 more ranges',
        '2026-01-05 and 2 more ranges',
        '2025-W52..2026-W01',
      ]),
    );
  expect.soft([...screens.keys()].filter((href) => /^\/(runs\/|plan|graph\?)/.test(href)).length).toBeGreaterThan(10);
});
