// Photographs each screen of the page, in light and dark. Usage: take.js FOLDER
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';
import { daysAgo, writeShop } from './shop.js';

const [folder = '.skep/screenshots'] = process.argv.slice(2);
const own = (path) => fileURLToPath(new URL(path, import.meta.url));
const root = mkdtempSync(join(tmpdir(), 'skep-shop-'));
writeShop(root);
const daemon = spawn(own('../../bin/skep.js'), ['serve', '-C', root, '--port', '0'], {
  stdio: ['ignore', 'pipe', 'inherit'],
});
const logged = {};
for await (const line of createInterface(daemon.stdout)) {
  const entry = JSON.parse(line);
  logged[entry.event] = entry;
  if (entry.event === 'run ended' || entry.event === 'run failed') break;
}
daemon.stdout.resume();
const executablePath = execFileSync(own('../chromium-bin'), { encoding: 'utf8' }).trim();
const browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
try {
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
      await page.goto(logged.started.url + path, { waitUntil: 'networkidle' });
      await page.screenshot({ path: join(folder, `${name}-${colorScheme}.png`) });
    }
  }
} finally {
  await browser.close();
  daemon.kill();
  await once(daemon, 'close');
  rmSync(root, { recursive: true, force: true });
}
