import { expect, test } from 'vitest';
import { served } from '../../../support/api.ts';
import { textOf, useBrowser, violations } from '../../../support/browser.ts';
import { eventually } from '../../../support/daemon.ts';
import { constant, dailyEvents, dayAfter, days, events, landed, project, sumOf } from '../../../support/project.ts';

const open = useBrowser();
const PHONE = { viewport: { width: 390, height: 844 }, hasTouch: true };
const START = '2026-01-05';

const region = (page, name) => page.getByRole('region', { name, exact: true });
const outcome = (page) => page.getByRole('main').getByRole('status').last();
const plain = (text) => text.replace(/\s+/g, ' ').trim().toLowerCase();
const scrollsSideways = (page) =>
  page.evaluate(() =>
    [document.documentElement, ...document.querySelectorAll('.card')].some(
      (each) => each.scrollWidth > each.clientWidth,
    ),
  );

/** All that a run has printed, in pieces. Only times, and the words that join the pieces, are taken out. */
function piecesOf({ stdout, stderr }) {
  return `${stdout}\n${stderr}`
    .replace(/^Building .* jobs?$|^warning: |^(retry|sent|fresh) {2}|^Nothing to build; /gm, '')
    .replace(/( in)? \d+(\.\d)? s\b[:,]?/g, '  ')
    .replace(/^(\S+) ?(.*) failed:$/gm, '$1  $2')
    .replace(/^\d+ (built|unchanged|failed|fresh|waiting).*/gm, (line) => line.replace(/[,;] /g, '  '))
    .split(/\n| {2,}/)
    .map(plain)
    .filter(Boolean);
}

/** Runs a command, opens its run with all that is folded, and expects there all that the terminal has. */
async function runAndCompare(p, api, page, ...args) {
  const printed = await p.skep('run', ...args);
  const [{ id }] = await api.get('/api/runs');
  await page.goto(`/runs/${id}`);
  await outcome(page)
    .getByText(/done|failed|waiting/)
    .first()
    .waitFor();
  const folded = page.getByRole('button', { name: /^Show \d+ more/ }).or(page.getByRole('button', { expanded: false }));
  const inMain = page.getByRole('main').locator(folded);
  while ((await inMain.count()) > 0) await inMain.first().dispatchEvent('click');
  const pieces = piecesOf(printed);
  expect(pieces.length).toBeGreaterThan(2);
  await eventually(async () => {
    const shown = plain(await page.getByRole('main').innerText());
    expect(pieces.filter((piece) => !shown.includes(piece))).toEqual([]);
  }, 20_000);
}

test('the screen has all that the terminal has, for runs of each kind', async () => {
  const week = [0, 1, 2, 3, 4].map((count) => dayAfter(START, count));
  const kept = (more = {}) => constant(1, { cutoff: true, ...more });
  const warned = constant(1, { checks: [{ expect: 'n > 1', warn: true }] });
  const files = events(...week.map((day, at) => [day, -1 - at]));
  const p = project({
    ...files,
    'tables.yml': { tables: [...files['tables.yml'].tables, ...landed(days('2026-01-08'))['tables.yml'].tables] },
    'bad.same': constant('nothing', { partition: days(START) }),
    'bad.rows': dailyEvents(START, undefined, { checks: [{ expect: 'n > 0' }] }),
    'bad.reader': sumOf('bad.rows', days(START)),
    'bad.program': { command: ['sh', '-c', 'echo out of paper; exit 3'] },
    'bad.export': constant(1, { exports: [{ to: 'events.csv/v.csv' }] }),
    'm.warned': warned,
    'm.flaky': { command: ['sh', '-c', 'test -e tried || { touch tried; exit 75; }'] },
    'm.kept': kept(),
    'm.reader': { columns: { n: 'int' }, sql: 'SELECT n FROM ${m.kept}' },
  });
  const api = await served(p);
  const page = await open(api, '/runs', PHONE);
  const compare = (...args) => runAndCompare(p, api, page, ...args);

  await compare();
  await textOf(region(page, 'Failed')).toMatch(/bad\.same 2026-01-05\.\.2026-01-09 \(5 partitions\)/);
  await textOf(region(page, 'Failed')).toMatch(/bad\.rows 5 partitions failed, with 5 errors/);
  await textOf(region(page, 'Blocked')).toMatch(/bad\.reader.*\(5 partitions\).*bad\.rows failed/s);
  await textOf(region(page, 'Waiting')).toMatch(/The first is waiting for in\/2026-01-08\/\*\.csv/);
  await textOf(region(page, 'Tried again')).toMatch(/m\.flaky.*75/s);
  const failure = (view) => region(page, 'Failed').getByRole('listitem').filter({ hasText: view });
  await failure('bad.same').getByText('What was sent to the engine').tap();
  await textOf(failure('bad.same')).toMatch(/The statement that failed\s+INSERT.*SELECT nothing AS n/s);
  await failure('bad.program').getByText('Its output').tap();
  await textOf(failure('bad.program').locator('details').first()).toContain('out of paper');
  expect(await scrollsSideways(page)).toBe(false);
  for (const colorScheme of ['light', 'dark']) {
    await page.emulateMedia({ colorScheme });
    expect(await violations(page)).toEqual([]);
  }

  await compare('m.warned', '--force');
  await textOf(outcome(page)).toMatch(/done with warnings\s+1 built, 1 warning/);
  expect(await page.locator('main .badge.fresh:not(.lane-details *)').count()).toBe(0);

  p.write({ 'm.kept': kept({ sql: 'SELECT 2 - 1 AS n' }) });
  await compare('m.reader');
  await textOf(outcome(page)).toMatch(/1 built, 1 unchanged/);

  p.write({ 'm.kept': kept({ sql: 'SELECT 2 - 1 AS n', exports: [{ to: 'out/kept.csv' }] }) });
  await compare('m.kept');
  await textOf(outcome(page)).toMatch(/done\s+1 exported, 1 fresh/);

  const renamed = { columns: { n: 'int' }, sql: 'SELECT n FROM ${m.kept}', renamed_from: 'm.reader' };
  p.write({ 'm.reader': null, 'm.renamed': renamed, 'm.warned': { ...warned, comment: 'New' } });
  await compare('m.renamed', 'm.warned');
  await textOf(outcome(page)).toMatch(/2 table changes/);

  await page.goto('/runs');
  await textOf(page.getByRole('main')).toMatch(/table changes.*1 exported.*1 unchanged.*done with warnings.*5 runs/s);
  expect([await scrollsSideways(page), await page.getByRole('cell').count()]).toEqual([false, 5 * 6]);
});

test("a program's output shows while it runs, and a run that is killed does not look alive", async () => {
  const script = 'echo first line; until test -e go; do sleep 0.05; done; echo second line; sleep 600';
  const p = project({ 'm.program': { command: ['sh', '-c', script] }, 'm.bad': constant('nothing') });
  const api = await served(p);
  const page = await open(api, '/runs');
  const { child } = p.spawn(['run']);
  await page.getByRole('link', { name: 'skep run' }).click();
  await textOf(region(page, 'Output')).toContain('first line');
  await textOf(region(page, 'Failed')).toMatch(/m\.bad.*nothing/s);
  p.write({ go: '' });
  await textOf(region(page, 'Output')).toMatch(/first line\s+second line/);

  child.kill('SIGKILL');
  await textOf(page.getByRole('main')).toMatch(/Its process is gone.*interrupted\s+1 failed, 1 not reached/s);
  expect(await page.locator('main :is(.running, .queued)').count()).toBe(0);
  expect(await page.getByRole('button', { name: 'Cancel' }).count()).toBe(0);
});

test('a suspended run does not look alive, and one that is only slow does', { tags: ['long'] }, async () => {
  const waiting = { command: ['sh', '-c', 'echo begun; until test -e go; do sleep 0.2; done'] };
  const p = project({ 'm.slow': waiting, 'm.suspended': waiting });
  const api = await served(p);
  p.spawn(['run', 'm.slow']);
  const page = await open(api, '/');
  const running = page.locator('#running');
  await textOf(running).toContain('0 of 1 built');
  const { child } = p.spawn(['run', 'm.suspended']);
  await running.getByRole('link', { name: 'm.suspended' }).waitFor();
  child.kill('SIGSTOP');
  try {
    await page.getByRole('heading', { name: 'A run has stopped reporting' }).waitFor({ timeout: 60_000 });
    const { runs } = await api.get('/api/overview');
    expect(runs.filter((run) => run.silentSeconds).map((run) => run.trigger)).toEqual(['skep run m.suspended']);
    await running.getByRole('link', { name: 'm.suspended' }).click();
    await textOf(page.getByRole('main')).toMatch(/has not reported for.*not reporting/s);
  } finally {
    child.kill('SIGCONT');
    p.write({ go: '' });
  }
  await textOf(page.getByRole('main')).toMatch(/done\s+1 built/);
});

test('the list has pages that stay as they are while new runs come, and a filter', async () => {
  const p = project({ 'm.v': constant(1), 'm.bad': constant('nothing') });
  const api = await served(p);
  await api.run({ select: ['m.bad'] });
  await api.run({ select: ['m.v'] });
  for (let count = 0; count < 2; count++)
    await Promise.all(Array.from({ length: 25 }, () => api.run({ select: ['m.v'] })));
  const page = await open(api, '/runs');
  const main = page.getByRole('main');
  await textOf(main).toContain('1 to 50 of 52 runs');
  await page.getByRole('link', { name: 'Older' }).click();
  await textOf(main).toMatch(/1 built.*run m\.bad.*51 to 52 of 52 runs/s);
  await api.run({ select: ['m.v'] });
  await page.reload();
  await textOf(main).toMatch(/1 built.*run m\.bad.*52 to 53 of 53 runs/s);
  await page.getByRole('link', { name: 'Newest' }).click();
  await textOf(main).toContain('1 to 50 of 53 runs');

  await page.getByRole('combobox', { name: 'Filter by outcome' }).selectOption('Failed');
  await textOf(main).toMatch(/run m\.bad.*\s1 run$/s);
  expect(page.url()).toMatch(/\/runs\?outcome=failed$/);
  await page.goto('/runs?from=gone');
  await textOf(main).toMatch(/there is no such run.*See the newest runs/s);
  await page.goto('/runs/gone');
  await textOf(main).toMatch(/no such run.*history_limit/s);
});
