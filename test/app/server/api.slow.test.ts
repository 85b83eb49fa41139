import { Validator } from '@seriousme/openapi-schema-validator';
import { expect, test } from 'vitest';
import { ROUTES } from '../../../src/app/server/routes.ts';
import { served } from '../../support/api.ts';
import { constant, dailyEvents, dayAfter, days, events, labels, project, sumOf } from '../../support/project.ts';

const WEEK = days('2026-01-05');
const FILES = {
  ...events(['2026-01-05', 1], ['2026-01-06', 2], ['2026-01-06', 3]),
  'core.day': dailyEvents('2026-01-05', undefined, { comment: 'Events', metadata: { owner: 'Ops' } }),
  'mart.sum': sumOf('core.day', WEEK),
  'mart.once': { ...sumOf('core.day', WEEK), materialize_once: true },
};

test('status, plan, run and invalidate answer as the commands do', async () => {
  const p = project(FILES);
  const api = await served(p);
  expect(await api.get('/api/plan')).toEqual(await p.json('plan'));
  expect(await api.get('/api/plan?select=')).toEqual(await p.json('plan'));

  const run = await api.run({ select: ['mart.sum/2026-01-06'] });
  expect(run).toMatchObject({ state: 'done', user: 'web@127.0.0.1', failed: [], fresh: 0, inserts: 3 });
  expect(labels(run.built)).toEqual(['raw.events', 'core.day/dt=2026-01-06', 'mart.sum/dt=2026-01-06']);
  expect(await p.rows('SELECT n FROM ${mart.sum}')).toEqual([[5]]);
  expect(await api.get('/api/status')).toEqual(await p.json('status'));
  expect(await api.get('/api/status?select=mart.sum&select=raw.*')).toEqual(
    await p.json('status', 'mart.sum', 'raw.*'),
  );

  const { body } = await api.send('POST', '/api/invalidate', { select: ['core.day'] });
  expect(labels(body.invalidated)).toEqual(['core.day/dt=2026-01-06']);
  for (const plus of ['+', '%2B'])
    expect(await api.get(`/api/plan?select=core.day/2026-01-06${plus}`)).toEqual(
      await p.json('plan', 'core.day/2026-01-06+'),
    );
  expect(await api.get('/api/plan?select=mart.sum&force&only=true')).toEqual(
    await p.json('plan', 'mart.sum', '--force', '--only'),
  );
  expect(await api.get('/api/lineage?view=mart.sum&column=n')).toEqual(await p.json('lineage', 'mart.sum.n'));
});

test('a run with nothing to do has its entry too, and readers are built without being forced', async () => {
  const p = project(FILES);
  await p.run();
  const api = await served(p);
  expect(await api.run({})).toMatchObject({ state: 'done', built: [], fresh: 16 });
  const { built } = await api.run({ select: ['core.day/2026-01-06'], force: true, readers: true });
  expect(labels(built)).toEqual(['core.day/dt=2026-01-06', 'mart.sum/dt=2026-01-06']);
  const triggers = (await api.get('/api/runs')).map(({ trigger }) => trigger);
  expect(triggers).toEqual(['run --force core.day/2026-01-06 and its readers', 'run', 'skep run']);
});

test("a view's definition, calendar, builds and partitions", async () => {
  const p = project(FILES);
  await p.run('mart.sum/2026-01-05..2026-01-07');
  await p.skep('invalidate', 'core.day/2026-01-06');
  const api = await served(p);
  expect((await api.get('/api/views')).map(({ name, kind }) => `${name} ${kind}`)).toEqual([
    'raw.events file',
    'core.day query',
    'mart.once query',
    'mart.sum query',
  ]);
  expect(await api.get('/api/views?_=1700000000')).toHaveLength(4);
  expect(await api.get('/api/views/core.day')).toMatchObject({
    comment: 'Events',
    metadata: { owner: 'Ops' },
    columns: [
      { name: 'n', type: 'int' },
      { name: 'dt', role: 'partition' },
    ],
    readers: ['mart.once', 'mart.sum'],
  });
  expect(await api.get('/api/views/mart.sum/calendar')).toMatchObject({ first: '2026-01-05', states: '02011' });
  expect(await api.get('/api/views/core.day/builds')).toMatchObject([
    { label: '2026-01-05..2026-01-07', partitions: 3 },
  ]);
  const partition = await api.get('/api/partition?select=mart.sum/2026-01-06');
  expect(partition).toMatchObject({
    state: 'stale',
    why: 'input core.day changed',
    inputs: [{ select: 'core.day/2026-01-06', counts: { stale: 1 } }],
    builds: [{ outcome: 'built' }],
    hasData: true,
  });
  expect(partition.statements).toEqual((await p.json('compile', 'mart.sum/2026-01-06'))[0].builds[0].statements);

  const rows = (day) => api.send('GET', `/api/partition/rows?select=core.day/${day}`);
  expect([(await rows('2026-01-06')).body, (await rows('2026-01-07')).body]).toEqual([{ rows: 2 }, { rows: 0 }]);
  expect((await rows('2026-01-09')).status).toBe(404);
  p.write(events(['2026-01-06', 2]));
  await p.run('core.day');
  expect((await rows('2026-01-06')).body).toEqual({ rows: 1 });
});

test('odd by values come back as selectors of just those partitions, and a failed batch keeps its good ones', async () => {
  const values = ["o'x", 'a/b', 'c++', 'New York', '50%'];
  const p = project({
    'm.v': constant(1, { partition: { ...days('2026-01-09'), by: { shop: values } } }),
    ...events(['2026-01-08', 1], ['2026-01-09', -1]),
    'm.checked': dailyEvents('2026-01-08', undefined, { checks: [{ expect: 'n > 0' }] }),
  });
  await p.skep('run');
  const api = await served(p);
  const { combinations } = await api.get('/api/views/m.v/calendar');
  const seen = [];
  for (const combination of combinations) {
    const query = new URLSearchParams({ select: `m.v/2026-01-09/${combination}` });
    seen.push([
      decodeURIComponent((await api.get(`/api/partition?${query}`)).partition),
      (await api.get(`/api/partition/rows?${query}`)).rows,
    ]);
  }
  expect(seen).toEqual(values.map((value) => [`dt=2026-01-09/shop=${value}`, 1]));
  expect((await api.send('GET', '/api/partition?select=m.v/2026-01-09')).body.error).toMatch(/is not one partition/);
  const outcomes = async (day) =>
    (await api.get(`/api/partition?select=m.checked/${day}`)).builds.map(({ outcome }) => outcome);
  expect([await outcomes('2026-01-08'), await outcomes('2026-01-09')]).toEqual([['built'], ['failed']]);
});

test('a long status arrives whole, zipped or not', async () => {
  const api = await served(project({ 'm.v': constant(1, { partition: days(dayAfter('2026-01-10', -10_001)) }) }));
  const plain = await api.get('/api/status');
  const zipped = await fetch(`${api.url}/api/status`);
  expect([plain.length, zipped.headers.get('content-encoding')]).toEqual([10_001, 'gzip']);
  expect(await zipped.json()).toEqual(plain);
});

test('a client that leaves in the middle of a long status does the server no harm', async () => {
  const api = await served(project({ 'm.v': constant(1, { partition: days(dayAfter('2026-01-10', -19_000)) }) }));
  for (const encoding of ['gzip', 'identity']) {
    const response = await fetch(`${api.url}/api/status`, { headers: { 'accept-encoding': encoding } });
    await response.body.cancel();
  }
  expect(await api.get('/api/status')).toHaveLength(19_000);
  expect(await api.daemon.stop()).toMatchObject({ code: 0, stderr: '' });
});

test('the OpenAPI document is valid, and has every route', async () => {
  const api = await served(project(FILES));
  const document = await api.get('/api/openapi.json');
  expect(await new Validator().validate(document)).toEqual({ valid: true });
  const listed = Object.entries(document.paths).flatMap(([path, own]) =>
    Object.keys(own).map((method) => `${method} ${path}`),
  );
  expect(listed.sort()).toEqual(
    [...ROUTES.map(({ method, path }) => `${method.toLowerCase()} ${path}`), 'get /healthz'].sort(),
  );
  expect(listed).toEqual(
    expect.arrayContaining(['get /api/views', 'get /api/runs/{id}', 'post /api/invalidate', 'get /metrics']),
  );
  expect(document.paths['/api/runs'].post.requestBody.content['application/json'].schema.additionalProperties).toBe(
    false,
  );
});

test('no answer holds a secret or the salt', async () => {
  const [secret, salt] = ["s3cr'et-value", 'a-salt-of-more-than-16'];
  const p = project(
    {
      'tables.yml': `tables:\n  - {id: t, comment: "key {{key}}", metadata: {m: "{{key}}"}, source: {file: "{{key}}.csv"}, columns: [{name: n, datatype: int, comment: "{{key}}"}]}`,
      'm.v': { columns: { s: { type: 'string', sensitive: true } }, sql: "SELECT '${key}' AS s" },
      'm.bad': {
        columns: { n: 'int' },
        sql: "SELECT '${key}' AS n FROM ${m.v} WHERE assert_true(false, '${key}') IS NULL",
      },
    },
    { KEY: secret, SALT: salt },
  ).configure({ key: '${env:KEY}', governance: { salt: '${env:SALT}' } });
  const api = await served(p);
  const run = await api.run({});
  const perView = ['raw.t', 'm.v', 'm.bad'].flatMap((view) => [
    `views/${view}`,
    `views/${view}/builds`,
    `partition?select=${view}`,
    `lineage?view=${view}`,
  ]);
  const paths = ['views', 'status', 'plan', 'plan/summary', 'overview', 'runs', `runs/${run.id}/timeline`, ...perView];
  const all = JSON.stringify([run, await Promise.all(paths.map((path) => api.get(`/api/${path}`)))]);
  expect(all).toMatch(/key \*+/);
  expect(all).toMatch(/SELECT '\*+' AS s/);
  expect(all).not.toMatch(/s3cr|a-salt/);
});
