import { expect, test } from 'vitest';
import { served } from '../../support/api.ts';
import { eventually } from '../../support/daemon.ts';
import { constant, days, landed, project } from '../../support/project.ts';

const reader = (input, more) => ({ columns: { n: 'int' }, sql: `SELECT n FROM \${${input}}`, ...more });

test("a partition is said to come from today's logic and inputs only if it does", async () => {
  const history = { strategy: { merge: { key: ['n'], by: 'at' } }, columns: { n: 'int', at: 'int' } };
  const p = project({
    ...landed(days('2026-01-09')),
    'm.same': constant(1, { cutoff: true }),
    'm.spared': reader('m.same'),
    'm.plain': constant(1),
    'm.untracked': reader('m.plain', { depends_on: { 'm.plain': { rebuild: false } } }),
    'm.history': { ...history, sql: 'SELECT 1 AS n, 1 AS `at`' },
    'm.today': constant(1, { partition: { ...days('2026-01-10'), current: true } }),
    'm.view': reader('m.plain', { stored_as: 'view' }),
    'm.step': { command: ['true'] },
  });
  await p.skep('skip', 'raw.landed/2026-01-09');
  await p.run();
  p.write({
    'm.same': constant('2 - 1', { cutoff: true }),
    'm.history': { ...history, sql: 'SELECT 2 AS n, 1 AS `at`' },
  });
  expect(await p.run()).toEqual(['m.same']);
  const api = await served(p);
  await api.overview({ checked: expect.any(String) });
  const said = async (select) => {
    const { why, notes } = await api.get(`/api/partition?select=${select}`);
    return [why, ...notes].join('. ');
  };
  const usual = "it was built by today's logic from today's inputs";
  const expected = {
    'm.plain': usual,
    'm.same': `${usual}. its last build gave the same rows, so its readers stayed fresh`,
    'm.spared': `${usual}. a later build of m.same gave the same rows, so building this again proved unnecessary`,
    'm.untracked': "it was built by today's logic; with rebuild: false, a change of m.plain does not count",
    'm.history': 'earlier logic has built its history, which is kept; the new logic applies from the next load',
    'm.today': 'its period is under way, and it has what has come so far',
    'm.view': 'it is a Hive view, whose query runs each time that it is read',
    'm.step': "it has run by today's logic from today's inputs",
    'raw.landed': 'it was marked with skep skip, so it reads as empty until data comes',
  };
  for (const [select, text] of Object.entries(expected)) expect(await said(select), select).toBe(text);

  await api.run({ select: ['m.spared'], force: true });
  expect(await said('m.spared')).toBe(usual);
  await api.send('POST', '/api/invalidate', { select: ['m.same'] });
  expect(await said('m.spared')).toBe('input m.same changed; may prove unnecessary');

  p.write({ 'm.plain': constant(2), 'm.step': { comand: ['true'] } });
  const outdated = 'it matches the definitions in use, which are not what the files say now';
  expect(await said('m.plain')).toBe(outdated);
  await api.daemon.until('definitions refused');
  expect(await said('m.plain')).toBe(outdated);
  p.write({ 'm.step': null });
  await eventually(async () => expect(await said('m.plain')).toBe('logic changed'));
});

test("a view's former name leads to it, and a rename is due until a run has made it", async () => {
  const view = (more) => constant(1, { checks: [{ expect: 'n > 1', warn: true }], ...more });
  const p = project({ 'm.a': view() });
  await p.run();
  await p.write({ 'm.a': null, 'm.b': view({ renamed_from: 'm.a' }) }).run();
  const api = await served(p.write({ 'm.b': null, 'm.c': view({ renamed_from: 'm.b' }) }));
  for (const name of ['m.a', 'M.B', 'm.c']) expect((await api.get(`/api/views/${name}`)).name).toBe('m.c');
  expect((await api.send('GET', '/api/views/m.d')).status).toBe(404);

  const warnings = [{ view: 'm.c' }];
  await api.overview({ due: [{ note: 'the next run will rename from m.b' }], warnings });
  expect(await api.get('/api/partition?select=m.c')).toMatchObject({
    hasData: false,
    notes: ['its rows and past builds are under the name m.b until a run renames it'],
  });
  expect((await api.send('GET', '/api/views/m.c/rows')).body.error).toContain('still under the name m.b');
  await api.run({});
  await api.overview({ due: [], warnings });
  expect(await api.get('/api/partition?select=m.c')).toMatchObject({ hasData: true, notes: [] });
});
