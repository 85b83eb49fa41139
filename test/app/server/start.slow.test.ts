import { expect, test } from 'vitest';
import { served } from '../../support/api.ts';
import { eventually } from '../../support/daemon.ts';
import { constant, labels, project } from '../../support/project.ts';

const shown = ({ digest, planned }) => ({ digest, planned });
const post = (api, body) => api.send('POST', '/api/runs', body);

test('only the plan that was shown is started, and an edit counts at once', async () => {
  const p = project({ 'm.a': constant(1), 'm.b': constant(1) });
  await p.run();
  const api = await served(p);
  p.write({ 'm.a': constant(2) });
  const first = await api.get('/api/plan/summary');
  expect(first.rows).toMatchObject([{ view: 'm.a', note: 'logic changed' }]);
  p.write({ 'm.a': constant(1), 'm.b': constant(2) });
  expect(await post(api, shown(first))).toMatchObject({
    status: 409,
    body: { error: expect.stringMatching(/has changed/) },
  });
  expect([(await post(api, { atMost: 0 })).status, (await post(api, { planned: first.planned })).status]).toEqual([
    409, 400,
  ]);
  expect(await api.get('/api/runs')).toHaveLength(1);

  p.write({ 'm.a': { ...constant(1), colums: 1 } });
  const old = await api.get('/api/plan/summary');
  expect(old).toMatchObject({ definitionsError: expect.stringContaining('colums'), partitions: 1 });
  const refusal = await post(api, shown(old));
  expect([refusal.status, refusal.body.error]).toEqual([409, expect.stringContaining('last good definitions')]);
  const { body } = await post(api, { ...shown(old), useLastGood: true });
  expect([body.definitionsError, labels((await api.ended(body.id)).built)]).toEqual([old.definitionsError, ['m.b']]);
});

test('requests for one plan start one run, at once or later, on this server or another', async () => {
  const p = project({ 'm.a': constant(1) });
  await p.run();
  const [api, other] = await Promise.all([served(p), served(p)]);
  const path = '/api/plan/summary?select=m.a&force=true';
  const request = { select: ['m.a'], force: true, ...shown(await api.get(path)) };
  const answers = await Promise.all([api, other, api, other].map((each) => post(each, request)));
  const [{ id }] = answers.map(({ body }) => body);
  expect(answers.map(({ status, body }) => [status, body.id])).toEqual(Array(4).fill([202, id]));
  expect(answers.filter(({ body }) => !body.existing)).toHaveLength(1);
  await api.ended(id);
  expect((await post(other, request)).body).toEqual({ id, existing: true });
  // Whoever looks at the plan again can build it again.
  expect(await api.start({ ...request, ...shown(await api.get(path)) })).not.toBe(id);
});

test('a summary has what skep plan prints, and the server says when it may have changed', {
  tags: 'long',
}, async () => {
  const reader = { columns: { n: 'int' }, sql: 'SELECT n FROM ${m.a}', exports: [{ to: 'out/b.csv' }] };
  const files = { 'm.a': constant(1, { cutoff: true }), 'm.b': reader, 'm.gone': constant(1) };
  const p = project(files);
  await p.run();
  const api = await served(p.write({ 'm.gone': null, 'm.c': constant(1, { engine: 'spark' }) }));
  const changed = async () => (await api.get('/api/plan/changes')).changed;
  await api.overview({ checked: expect.any(String) });
  const before = await changed();
  expect(await changed()).toBe(before);
  await p.skep('invalidate', 'm.a');
  await eventually(async () => expect(await changed()).not.toBe(before));

  const summary = await api.get('/api/plan/summary');
  expect(summary).toMatchObject({ partitions: 3, mayBeUnchanged: 1, exports: 1, orphans: [{ view: 'm.gone' }] });
  expect(new Set(summary.rows.map(({ engine }) => engine))).toEqual(new Set(['default', 'spark']));
  const printed = (await p.skep('plan')).stdout.trim().split('\n');
  const lines = [...summary.rows, ...summary.orphans].map(({ view, note }) => `${view} ${note}`);
  expect(printed.map((line) => line.replace(/ +/g, ' '))).toEqual([...lines, summary.summary]);
});
