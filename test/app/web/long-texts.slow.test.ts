import { expect, test } from 'vitest';
import { served } from '../../support/api.ts';
import { textOf, useBrowser } from '../../support/browser.ts';
import { constant, days, project, sumOf } from '../../support/project.ts';

const open = useBrowser();
const LONG = 'sessions_of_returning_customers_by_country_and_campaign_without_cancelled_orders';

/** Runs in the page. Gives what has to be scrolled to be read, and the dates that are on two lines. */
function hiddenOrBroken({ document, NodeFilter, Range }) {
  const faults = [...document.querySelectorAll('html, .card, .error')]
    .filter(
      (box) => box.scrollWidth > box.clientWidth || (box.matches('.error') && box.scrollHeight > box.clientHeight),
    )
    .map((box) => box.textContent);
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    for (const { 0: date, index } of texts.currentNode.data.matchAll(/\d{4}-\d\d-\d\d/g)) {
      const range = new Range();
      range.setStart(texts.currentNode, index);
      range.setEnd(texts.currentNode, index + date.length);
      if (new Set([...range.getClientRects()].map(({ top }) => top)).size > 1) faults.push(date);
    }
  }
  return faults;
}

test('with long names, no table or error is cut and no date is broken, at any width', async () => {
  const partition = days('2026-01-04');
  const p = project({
    [`core.${LONG}`]: constant(1, { partition }),
    [`mart.${LONG}`]: { ...sumOf(`core.${LONG}`, partition), checks: [{ min_rows: 2 }] },
  });
  await p.skep('run');
  const api = await served(p);
  const [{ id }] = await api.get('/api/runs');
  const page = await open(api, '/views');
  for (const path of ['/', '/plan?select=core.*&force&readers', `/runs/${id}`, `/views/mart.${LONG}/builds`]) {
    await page.goto(path);
    await textOf(page.locator('main table').first()).toMatch(/2026-01|mart\./);
    for (const width of [1328, 768, 390]) {
      await page.setViewportSize({ width, height: 800 });
      expect(await page.evaluate(`(${hiddenOrBroken})(window)`), `${path} at ${width}`).toEqual([]);
    }
  }
});

test('the way on from a bad address keeps the focus while the page asks again', async () => {
  const page = await open(await served(project({ 'm.a': constant(1) })), '/runs?outcome=odd');
  await page.getByRole('link', { name: 'See the newest runs' }).focus();
  await page.waitForResponse(/run-page/);
  await textOf(page.locator(':focus')).toBe('See the newest runs');
});
