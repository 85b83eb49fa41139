import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';

const own = (path) => fileURLToPath(new URL(path, import.meta.url));
export const SKEP = own('../../bin/skep.js');

/** Starts `skep serve` and a browser. Once the daemon has logged `event`, `work` gets the last line of each kind. */
export async function withPage(args, event, work) {
  const daemon = spawn(SKEP, ['serve', '--port', '0', ...args], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const closed = once(daemon, 'close');
  const executablePath = execFileSync(own('../chromium-bin'), { encoding: 'utf8' }).trim();
  const browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  try {
    const logged = {};
    for await (const line of createInterface(daemon.stdout)) {
      const entry = JSON.parse(line);
      logged[entry.event] = entry;
      if (entry.event === event || entry.event === 'run failed') break;
    }
    daemon.stdout.resume();
    await work(logged, browser, daemon.pid);
  } finally {
    await browser.close();
    daemon.kill();
    await closed;
  }
}
