import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import axe from 'axe-core';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { PROXY_HOST } from './reverse-proxy.ts';
import { REPOSITORY } from './servers.ts';

/** One Chromium for a file's tests. Gives what opens a tab, in which a script error or an outside request fails the test. */
export function useBrowser() {
  let browser;
  beforeAll(async () => {
    const executablePath = execFileSync(join(REPOSITORY, 'scripts/chromium-bin'), { encoding: 'utf8' }).trim();
    const network = ['--disable-quic', '--no-proxy-server', `--host-resolver-rules=MAP ${PROXY_HOST} 127.0.0.1`];
    browser = await chromium.launch({ executablePath, args: ['--disable-gpu', ...network] });
  });
  afterAll(() => browser?.close());
  return async ({ url }, path, options = {}) => {
    const page = await browser.newPage({ baseURL: url, ...options });
    const faults = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()));
    page.on('request', (request) => request.url().startsWith(`${url}/`) || faults.push(request.url()));
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    await page.goto(path);
    return page;
  };
}

export function textOf(locator) {
  return expect.poll(() => locator.innerText(), { timeout: 30_000 });
}

/** What axe finds against WCAG 2.1 AA, contrast included. It first waits for what is loading, which is dimmed. */
export async function violations(page) {
  await page.locator('[aria-busy="true"]').first().waitFor({ state: 'detached' });
  await page.evaluate(axe.source);
  const found = await page.evaluate("axe.run({ runOnly: ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa'] })");
  return found.violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
}
