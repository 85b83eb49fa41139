import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { served } from '../../support/api.ts';
import { textOf, useBrowser, violations } from '../../support/browser.ts';
import { eventually } from '../../support/daemon.ts';
import { constant, days, ENDLESS } from '../../support/project.ts';
import { builtProd, D1, D2, PR7 } from '../../support/trials.ts';

const open = useBrowser();
const region = (page, name) => page.getByRole('region', { name, exact: true });

const people = (name, mail) => ({
  'm.people': {
    partition: days(D1, '2026-01-03'),
    columns: { id: 'int', name: 'string', mail: { type: 'string', sensitive: true } },
    sql: `SELECT 1 AS id, IF('\${dt}' = '${D2}', '${name}', 'Ann') AS name, IF('\${dt}' = '${D2}', '${mail}', 'a') AS mail`,
  },
});

test('a trial is compared when the user asks, as in the terminal, until a build outdates that', async () => {
  const settings = { governance: { salt: 'pepper-and-more-pepper' }, audit_log: 'audit.jsonl' };
  const p = await builtProd({ ...people('Bob', 'bob@old.example'), 'm.same': constant(1) }, settings);
  await p.write(people('<b>Eve</b>', 'eve@new.example')).run(`m.people/..${D2}`, ...PR7);
  const api = await served(p, ...PR7);
  const audited = () =>
    readFileSync(join(p.root, 'audit.jsonl'), 'utf8')
      .split('\n')
      .filter((line) => line.includes('"user":"web@'))
      .map((line) => JSON.parse(line).view);

  const page = await open(api, '/views/m.people', { viewport: { width: 390, height: 800 }, hasTouch: true });
  const toDiff = page.getByRole('link', { name: 'Compare with prod' });
  await toDiff.waitFor();
  // Two buttons beside the view's name must not squeeze it onto several lines.
  expect((await page.getByRole('heading', { level: 1 }).boundingBox()).height).toBeLessThan(40);
  await toDiff.tap();
  await textOf(page.getByRole('main')).toMatch(/pr7 builds 1 view, and defers 1 to prod.*its logic differs/s);
  expect(audited()).toEqual([]);
  await page.getByLabel('Pair rows by').fill('idd');
  await page.getByRole('button', { name: 'Compare' }).tap();
  await textOf(page.getByRole('alert')).toMatch(/names the column idd.*Did you mean id/s);
  await page.getByLabel('Pair rows by').fill('id');
  await page.keyboard.press('Enter');
  await textOf(region(page, 'The comparison')).toMatch(/pr7 differs from prod in 1 of 1 view.*Started today.*took/s);
  const result = region(page, 'm.people');
  await textOf(result).toMatch(
    /rows differ in 1 of 2 partitions.*left out 2026-01-03: only in prod.*paired by id.*Bob → <b>Eve<\/b>\s+\(sensitive\) changed/s,
  );
  expect([...new Set(audited())]).toEqual(['m.people']);
  const answer = JSON.stringify(await api.get(`/api/diffs/${new URL(page.url()).searchParams.get('id')}`));
  expect(answer).not.toMatch(/\.example|[\da-f]{32}/);
  for (const colorScheme of ['light', 'dark']) {
    await page.emulateMedia({ colorScheme });
    expect(await violations(page)).toEqual([]);
  }
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(390);

  await result.getByRole('link', { name: D2 }).tap();
  await textOf(region(page, 'The chosen partition')).toContain(`dt=${D2}`);
  await page.goBack();
  await textOf(result).not.toContain('outdated');
  await api.run({});
  await textOf(page.getByRole('main')).toContain('This is outdated: 1 view has been built');
  await page.getByRole('button', { name: 'Compare again' }).tap();
  await textOf(result).toMatch(/rows differ in 1 of 3 partitions/);
  await textOf(page.getByRole('main')).not.toContain('outdated');

  const edited = people('<b>Eve</b>', 'eve@new.example')['m.people'];
  p.write({ 'm.people': { ...edited, columns: { ...edited.columns, name: { type: 'string', sensitive: true } } } });
  await textOf(page.getByRole('main')).toContain('This is outdated: the definitions have changed');
  expect(await result.innerText()).not.toContain('Eve');
  p.write({ 'm.people': { ...edited, colums: {} } });
  expect((await api.send('POST', '/api/diffs', {})).status).toBe(409);
});

test('a diff ends when its user leaves, few run at once, and none runs elsewhere than in a writable trial', async () => {
  const p = await builtProd({ 'm.slow': { stored_as: 'view', ...constant(1) } });
  await p.write({ 'm.slow': { stored_as: 'view', columns: { n: 'int' }, sql: ENDLESS } }).run(...PR7);
  const [api, readOnly, prod] = await Promise.all([
    served(p, ...PR7),
    served(p, ...PR7, '--read-only'),
    served(p, '--env', 'prod'),
  ]);
  const stateOf = async (id) => (await api.get(`/api/diffs/${id}`)).state;
  const page = await open(api, '/');
  const compare = async () => {
    await page.getByRole('link', { name: 'Diff', exact: true }).click();
    await page.getByRole('button', { name: 'Compare' }).click();
    await textOf(region(page, 'The comparison')).toContain('Comparing m.slow… 0 of 1 view done');
    return new URL(page.url()).searchParams.get('id');
  };
  const left = await compare();
  const other = await api.send('POST', '/api/diffs', {});
  expect([other.status, (await api.send('POST', '/api/diffs', {})).status]).toEqual([202, 429]);
  await api.send('POST', `/api/diffs/${other.body.id}/cancel`);
  await page.getByRole('link', { name: 'Views', exact: true }).click();
  await eventually(async () => expect(await stateOf(left)).toBe('cancelled'));
  const closed = await compare();
  await page.goto('/healthz');
  await eventually(async () => expect(await stateOf(closed)).toBe('cancelled'));

  expect((await api.send('POST', '/api/diffs', { against: 'pr8' })).status).toBe(400);
  expect((await readOnly.send('POST', '/api/diffs', {})).status).toBe(403);
  expect((await prod.send('POST', '/api/diffs', {})).status).toBe(404);
  await textOf((await open(readOnly, '/diff')).getByRole('main')).toMatch(
    /m\.slow.*read-only, so it runs no comparison/s,
  );
  await textOf((await open(prod, '/diff')).getByRole('main')).toMatch(/prod is not a trial.*--defer-to prod/s);

  await api.send('POST', '/api/diffs', {});
  expect((await api.daemon.stop()).code).toBe(0);
});
