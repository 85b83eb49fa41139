// Photographs each screen of the page, in light and dark. Usage: take.js [FOLDER]
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { daysAgo } from './files.js';
import { writeShop } from './shop.js';
import { withPage } from './with-page.js';

const [folder = '.skep/screenshots'] = process.argv.slice(2);

async function photograph(logged, browser) {
  const screens = {
    overview: '/',
    graph: '/graph',
    view: '/views/core.orders',
    range: `/views/mart.revenue?at=${daysAgo(20)}&to=${daysAgo(12)}`,
    columns: '/views/core.orders/columns?column=amount',
    builds: '/views/core.orders/builds',
    plan: `/plan?select=core.orders/${daysAgo(20)}..${daysAgo(12)}&force=true&readers=true`,
    run: `/runs/${logged['run ended'].run}`,
    runs: '/runs',
  };
  for (const colorScheme of ['light', 'dark']) {
    const page = await browser.newPage({ colorScheme, viewport: { width: 1328, height: 860 } });
    for (const [name, path] of Object.entries(screens)) {
      await page.goto(logged.started.url + path);
      await page.waitForFunction(
        () => document.querySelector('h1') && !/Loading…|Counting|Checking/.test(document.body.textContent),
      );
      await page.screenshot({ path: join(folder, `${name}-${colorScheme}.png`) });
    }
  }
}

const root = mkdtempSync(join(tmpdir(), 'skep-shop-'));
writeShop(root);
await withPage(['-C', root], 'run ended', photograph).finally(() => rmSync(root, { recursive: true, force: true }));
