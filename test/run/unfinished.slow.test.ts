import { expect, test, vi } from 'vitest';
import { OperationError } from '../../src/base/errors/errors.ts';
import { AFTER_BUILD } from '../../src/run/after-build/index.ts';
import { JsonHash } from '../../src/state/json-hash.ts';
import { served } from '../support/api.ts';
import { eventually } from '../support/daemon.ts';
import { heldProject } from '../support/held-runs.ts';
import { constant, days, labels, landed, project } from '../support/project.ts';

const REFRESH = ['--full-refresh', '--allow-destructive'];
const LONG = { tags: 'long' };
const values = async (p) => (await p.rows('SELECT n FROM ${m.v}')).flat();

async function stopped({ p, holdAfter, release }, args, count, signal) {
  const held = holdAfter(count);
  const run = p.spawn(['run', ...args]);
  const built = await held();
  run.child.kill(signal);
  const result = await run.finished;
  release();
  return { ...result, built };
}

/** The words after `skep` in a warning's remedy. */
const commandIn = (text, lead) => new RegExp(`${lead}: skep (.*)`).exec(text)[1].split(' ');

test('after a kill -9 of a forced run of 24 days, the API names the rest and the next run builds just that', async () => {
  const world = await heldProject('2025-12-17');
  const { p } = world;
  const { built } = await stopped(world, ['--force', 'm.v'], 8, 'SIGKILL');
  const api = await served(p);
  const [{ id, state }] = await api.get('/api/runs');
  const { due, undone } = await api.get(`/api/runs/${id}/rest`);
  expect([state, due.partitions, undone]).toEqual(['interrupted', 16, []]);
  expect(Object.keys(await p.states(...due.select))).toHaveLength(16);

  await p.run();
  expect(new Set([...built, ...world.begun()]).size).toBe(24);
  expect([world.begun().length, await values(p)]).toEqual([16, Array(24).fill(2)]);
  expect((await api.get(`/api/runs/${id}/rest`)).due).toEqual({ partitions: 0, select: [] });
});

test('a full refresh that is killed is not resumed unasked, and the warning has the command for exactly the rest', async () => {
  const world = await heldProject('2026-01-05', { strategy: 'insert' });
  const { p } = world;
  const { built } = await stopped(world, ['m.v', ...REFRESH], 2, 'SIGKILL');
  const next = await p.json('run');
  expect(next.stderr).toContain('a full refresh has not been done for 3 partitions of m.v');
  expect(await values(p)).toEqual([1, 1, 1, 2, 2]);
  const go = commandIn((await p.skep('plan')).stderr, 'To go on');
  expect((await p.skep('plan', ...go.slice(3), '--full-refresh')).stderr).toBe('');

  world.release();
  expect(await p.skep(...go)).toMatchObject({ code: 0, stderr: '' });
  expect([[...built, ...world.begun()].length, await values(p)]).toEqual([5, Array(5).fill(2)]);
});

test('Ctrl-C says how to go on, and the history can be kept instead', LONG, async () => {
  const world = await heldProject('2026-01-06', { strategy: 'insert' });
  const forced = await stopped(world, ['m.v', '--force'], 0, 'SIGINT');
  expect(forced.stdout).toMatch(/^Interrupted\..*The rest stays due: run again without --force to go on\.$/m);
  await world.p.run();
  const { code, stdout, stderr } = await stopped(world, ['m.v', ...REFRESH], 1, 'SIGINT');
  expect([code, stdout]).toEqual([130, expect.stringContaining('The warning above says how to go on.')]);
  await world.p.skep(...commandIn(stderr, 'end this warning'));
  expect((await world.p.skep('plan')).stderr).toBe('');
});

test('a full refresh that fails says that the next run keeps the history', async () => {
  const view = (more) => ({ 'm.v': constant(1, { strategy: 'insert', ...more }) });
  const p = project(view());
  await p.run();
  const failed = await p.write(view({ checks: [{ expect: 'n > 1' }] })).skep('run', 'm.v', ...REFRESH);
  expect(failed).toMatchObject({ code: 1, stderr: expect.stringContaining('has not been done for m.v, and later') });
  expect(await p.write(view()).skep(...commandIn(failed.stderr, 'To go on'))).toMatchObject({ code: 0, stderr: '' });
});

test('snapshots that a cancelled run was to force after an edit are built by the next', LONG, async () => {
  const world = await heldProject('2026-01-06', { materialize_once: true });
  const { p, view } = world;
  const api = await served(p.write({ 'm.v': { ...view, command: [...view.command, 'edited'] } }));
  const held = world.holdAfter(1);
  const id = await api.start({ select: ['m.v'], force: true });
  await held();
  await api.send('POST', `/api/runs/${id}/cancel`);
  await api.ended(id);
  await eventually(async () =>
    expect(await api.get(`/api/runs/${id}/rest`)).toMatchObject({ due: { partitions: 3 }, undone: [] }),
  );
  expect(await world.release().skep('run')).toMatchObject({ code: 0, stderr: '' });
  expect(await values(p)).toEqual([2, 2, 2, 2]);
});

test('pruned days that a killed run was to bring back are named, with the command for them', LONG, async () => {
  const world = await heldProject('2026-01-04', { retention: 2 });
  const { p } = world;
  await p.skep('prune', '--allow-destructive');
  await stopped(world, ['--force', 'm.v/2026-01-04..2026-01-07'], 1, 'SIGKILL');
  await p.run();
  const { stderr } = await p.skep('plan');
  expect(stderr).toContain('a forced run has not built 2 partitions of m.v');
  expect(await p.skep(...commandIn(stderr, 'To go on'))).toMatchObject({ code: 0, stderr: '' });
  expect(await values(p)).toEqual([1, 1, 2, 2, 2, 2]);
});

/** Fails the run as a whole, after it has a plan and before it builds. */
async function failedEarly(p, ...args) {
  const hook = AFTER_BUILD.find((each) => each.startRun);
  const spy = vi.spyOn(hook, 'startRun').mockRejectedValue(new OperationError('the server is away'));
  return p.skep('run', ...args).finally(() => spy.mockRestore());
}

test('a forced run that ends before its first build leaves everything due', async () => {
  const p = project({ 'm.v': constant(1, { partition: days('2026-01-08') }) });
  const all = await p.run();
  expect((await failedEarly(p, '--force')).code).toBe(1);
  expect(labels((await p.json('plan')).stale)).toEqual(all);
});

test('a day whose files are gone does not wait for ever after a forced run has missed it', async () => {
  const files = { 'in/2026-01-09/a.csv': 'n\n1\n', 'in/2026-01-09/_SUCCESS': '' };
  const p = project({ ...landed(days('2026-01-09'), { marker: '_SUCCESS' }), ...files });
  await p.run();
  await failedEarly(p.write({ 'in/2026-01-09/a.csv': null }), '--force', 'raw.landed/2026-01-09');
  const plan = await p.json('plan');
  expect([plan.waiting, plan.stderr]).toEqual([[], expect.stringContaining('skep run --force raw.landed/2026-01-09')]);
});

test('no warning asks to force a period that has been pruned since a forced run missed it', async () => {
  const p = project({ 'm.v': constant(1, { partition: days('2026-01-08'), materialize_once: true, retention: 1 }) });
  await p.run();
  await failedEarly(p, 'm.v/2026-01-08..2026-01-09', '--force');
  expect((await p.skep('prune', '--allow-destructive')).code).toBe(0);
  expect((await p.skep('plan')).stderr).toBe('');
});

test('a run keeps its report if what earlier runs left undone cannot be read', async () => {
  const { all } = JsonHash.prototype;
  const spy = vi.spyOn(JsonHash.prototype, 'all').mockImplementation(function () {
    return this.key.endsWith(':forces:m.v') ? Promise.reject(new Error('Connection is closed.')) : all.call(this);
  });
  const p = project({ 'm.v': constant(1, { strategy: 'insert' }) });
  const result = await p.skep('run').finally(() => spy.mockRestore());
  expect(result).toMatchObject({ code: 0, stdout: expect.stringContaining('1 built') });
});
