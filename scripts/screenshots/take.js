// Photographs each screen of the page, for a small project and one of 300 views. Usage: take.js [FOLDER [SIZE]]
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { writeDepartments } from './departments.js';
import { daysAgo } from './files.js';
import { writeShop } from './shop.js';
import { SKEP, withPage } from './with-page.js';

const [folder = '.skep/screenshots', onlySize] = process.argv.slice(2);
const DESKTOP = { width: 1328, height: 860 };
const WINDOWS = {
  light: { viewport: DESKTOP },
  dark: { viewport: DESKTOP, colorScheme: 'dark' },
  phone: { viewport: { width: 390, height: 1400 }, hasTouch: true, isMobile: true },
};
const SIZES = {
  small: { writers: [writeShop], screens: {} },
  large: {
    writers: [writeShop, writeDepartments],
    screens: {
      focus: '/graph?focus=warehouse.refunds_daily',
      weeks: '/views/finance.revenue_weekly',
      quarters: '/views/finance.revenue_quarterly',
      countries: '/views/finance.revenue_by_country',
      command: `/views/ml.country_scores?at=${daysAgo(3)}`,
    },
  },
};

function commonScreens(run) {
  return {
    overview: '/',
    graph: '/graph',
    views: '/views',
    view: '/views/core.orders',
    range: `/views/mart.revenue?at=${daysAgo(20)}&to=${daysAgo(12)}`,
    columns: '/views/core.orders/columns?column=amount',
    builds: '/views/core.orders/builds',
    rows: '/views/raw.orders/rows',
    plan: `/plan?select=core.orders/${daysAgo(20)}..${daysAgo(12)}&force=true&readers=true`,
    run: `/runs/${run}`,
    runs: '/runs',
  };
}

async function photograph(browser, url, size, screens) {
  for (const [window, options] of Object.entries(WINDOWS)) {
    const page = await browser.newPage({ baseURL: url, ...options });
    for (const [name, path] of Object.entries(screens)) {
      await page.goto(path);
      if (name === 'diff') {
        await page.getByRole('button', { name: 'Compare' }).click();
        await page.getByText(/took \d/).waitFor();
      }
      await page.waitForFunction(
        () => document.querySelector('h1') && !/Loading…|Counting|Checking/.test(document.body.textContent),
      );
      await page.screenshot({ path: join(folder, size, `${name}-${window}.png`) });
    }
    await page.close();
  }
}

/** Leaves the small orders out of the revenue, and builds that in the trial environment. */
function tryAChange(root) {
  const file = join(root, 'pipelines/mart/revenue.yml');
  writeFileSync(file, readFileSync(file, 'utf8').replace(' GROUP BY', ' AND amount > 5 GROUP BY'));
  spawnSync(SKEP, ['run', '-C', root, '--env', 'trial', '--last', '7']);
}

for (const [size, { writers, screens }] of Object.entries(SIZES)) {
  if (onlySize && size !== onlySize) continue;
  const root = mkdtempSync(join(tmpdir(), 'skep-shop-'));
  try {
    for (const write of writers) write(root);
    await withPage(['-C', root], 'run ended', (logged, browser) =>
      photograph(browser, logged.started.url, size, { ...commonScreens(logged['run ended'].run), ...screens }),
    );
    tryAChange(root);
    await withPage(['-C', root, '--env', 'trial'], 'started', (logged, browser) =>
      photograph(browser, logged.started.url, size, { trial: '/', diff: '/diff' }),
    );
  } finally {
    rmSync(root, { recursive: true, force: true });
  }
}
