import { expect, test } from 'vitest';
import { OpenProject } from '../../../src/app/library/open-project.ts';
import { planDigest } from '../../../src/app/server/plan/digest.ts';
import { openWorkspace } from '../../../src/run/workspace.ts';
import { STEPS } from '../../../src/steps/index.ts';
import { constant, dailyEvents, events, project } from '../../support/project.ts';

async function opened(p, work) {
  const graph = await p.graph();
  const workspace = await openWorkspace(STEPS, graph.project, p.env);
  const now = () => graph.now;
  return work(new OpenProject(workspace, now, () => {})).finally(() => workspace.close());
}

function digestOf(p, select = [], options = {}) {
  return opened(p, async (open) => {
    const { plan, exports } = await open.plan(open.target(select), options);
    return planDigest(plan, exports);
  });
}

test("a plan's digest does not change with the time, a source's content, a layout or another view", async () => {
  const day = dailyEvents('2026-01-08');
  const p = project({ ...events(['2026-01-08', 1]), 'm.day': day });
  const first = await digestOf(p, ['m.day']);
  p.now = '2026-01-10T23:00:00Z';
  p.write({ ...events(['2026-01-08', 2]), 'm.day': { tags: ['a'], batch: 1, ...day }, 'a.other': constant(1) });
  expect(await digestOf(p, ['m.day'])).toBe(first);
  p.now = '2026-01-11T01:00:00Z';
  expect(await digestOf(p, ['m.day'])).not.toBe(first);
});

test('it changes with the logic, the checks, the table, a rename, an export and what is forced', async () => {
  const p = project({ 'm.v': constant(1) });
  await p.run();
  const edits = [
    constant(1),
    constant(2),
    constant(3),
    constant(3, { checks: [{ expect: 'n > 0' }] }),
    constant(1, { comment: 'one' }),
    constant(1, { comment: 'two' }),
    constant(1, { exports: [{ to: 'out/a.csv' }] }),
    constant(1, { exports: [{ to: 'out/b.csv' }] }),
  ];
  const digests = [];
  for (const edit of edits) digests.push(await digestOf(p.write({ 'm.v': edit })));
  digests.push(await digestOf(p.write({ 'm.v': constant(2) }), ['m.v'], { force: true }));
  digests.push(await digestOf(p.write({ 'm.v': null, 'm.w': constant(1, { renamed_from: 'm.v' }) })));
  expect(new Set(digests).size).toBe(digests.length);
});

test('a confirmed plan with a rename builds nothing if planning again finds more', async () => {
  const p = project({ 'm.v': constant(1), 'm.x': constant(1), ...events(['2026-01-08', 1]) });
  await p.run();
  p.write({ 'm.v': null, 'm.w': constant(1, { renamed_from: 'm.v' }), 'm.x': constant(2) });
  const run = opened(p, async (open) => {
    const { plan } = await open.plan(open.target(), {});
    p.write(events(['2026-01-08', 2]));
    return open.run(open.target(), { plan, request: { user: 'me', trigger: 'run' } });
  });
  await expect(run).rejects.toThrow('the plan has grown while its renames were carried out');
  expect(await p.plan()).toEqual(['raw.events input', 'm.x logic']);
});
