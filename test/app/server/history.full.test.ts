import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { served } from '../../support/api.ts';
import { eventually } from '../../support/daemon.ts';
import { laptopAndProd, numbers, THREE_DAYS } from '../../support/laptop.ts';
import { constant, dailyEvents, days, events, hiveUrl, project } from '../../support/project.ts';
import { builtProd, D1, D2, PR7 } from '../../support/trials.ts';

async function compared(api) {
  const { id } = (await api.send('POST', '/api/diffs', {})).body;
  return eventually(async () => {
    const read = await api.get(`/api/diffs/${id}`);
    expect(read.state).not.toBe('running');
    return read;
  }, 180_000);
}

test('counts outlast the history, and those that Hive did not give are unknown until the user asks', async () => {
  const D3 = '2026-01-03';
  const script =
    "INSERT OVERWRITE TABLE ${this} PARTITION (dt = '${dt}') SELECT n FROM ${raw.events} WHERE n < 3 AND `day` = '${dt}'";
  const p = project({
    ...events([D1, 1], [D1, 2], [D2, 3]),
    'm.day': dailyEvents(D1, D3, { batch: 2 }),
    'm.script': { partition: days(D1, D2), columns: { n: 'int' }, insert: 'script', sql: script, engine: 'other' },
  }).configure({ history_limit: 1, engines: { other: hiveUrl() }, audit_log: 'audit.jsonl' });
  await p.run();
  const api = await served(p);
  const rowsOf = async (view) =>
    (await api.get(`/api/views/${view}/rows`)).points.map(({ rows, isUnknown }) => (isUnknown ? 'unknown' : rows));
  const counts = () => readFileSync(join(p.root, 'audit.jsonl'), 'utf8').match(/"user":"web@.*count\(/g) ?? [];
  expect([await rowsOf('m.day'), await rowsOf('m.script'), counts()]).toEqual([[2, 1, 0], ['unknown', 'unknown'], []]);

  expect((await api.send('POST', '/api/views/m.script/count', {})).body).toEqual({ partitions: 2 });
  await eventually(async () => expect(await rowsOf('m.script')).toEqual([2, 0]));
  expect(counts()).toHaveLength(1);
  await api.run({ select: [`m.script/${D2}`], force: true });
  expect(await rowsOf('m.script')).toEqual([2, 'unknown']);
  const engineOf = async (view) => (await api.get(`/api/views/${view}/builds`))[0].engine;
  expect([await engineOf('m.day'), await engineOf('m.script')]).toEqual(['default', 'other']);
});

test('a trial is compared on the server', { tags: ['long'] }, async () => {
  const p = await builtProd({ 'm.a': constant(1) });
  await p.write({ 'm.a': constant(2) }).run(...PR7);
  const api = await served(p, ...PR7);
  const diff = await compared(api);
  expect(diff).toMatchObject({ summary: 'pr7 differs from prod in 1 of 1 view', rebuilt: [] });
  expect(diff.views[0].samples.rows.map(({ marker, cells }) => marker.text + cells[0][0].text)).toEqual(['-1', '+2']);
});

test("a laptop's diff says that its rows are a sample, and audits the copy as its user's", {
  tags: ['long'],
}, async () => {
  const times = (factor) => ({
    'm.times': {
      partition: THREE_DAYS,
      columns: { n: 'int' },
      sql: `SELECT n * ${factor} AS n FROM \${m.numbers} WHERE dt = '\${dt}'`,
    },
  });
  const { laptop, prod } = await laptopAndProd({ 'm.numbers': numbers(3), ...times(1) }, { audit_log: 'audit.jsonl' });
  await prod.run('m.times/2026-01-09');
  await laptop.write(times(10)).run('m.times/2026-01-09', '--sample', '2');
  const api = await served(laptop);
  expect((await api.get('/api/trial')).sampleWarning).toContain('a sample of at most 2 rows');
  const { points } = await api.get('/api/views/m.times/rows');
  expect(points.at(-1)).toEqual({ range: '2026-01-09', rows: 2, note: 'from a sample' });
  const [{ notes, counts }] = (await compared(api)).views;
  expect(notes).toEqual([{ text: '2026-01-09  built from a sample in laptop', select: ['m.times/2026-01-09'] }]);
  expect(counts.partitions[0].figures).toEqual([3, 2, 2, 3]);
  expect(readFileSync(join(laptop.root, 'audit.jsonl'), 'utf8')).toMatch(/"user":"web@.*"environment":"prod".*SELECT/);
});
