// Random histories of views that keep rows. A clean build cannot say what those must hold, so a model does.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, vi } from 'vitest';
import { useDatabases } from '../support/databases.ts';
import { replicatedRedis } from '../support/failover.ts';
import { days, NOW, project } from '../support/project.ts';
import { renameAndBack } from '../support/renaming.ts';
import { ledgerOf, suspendedRun } from '../support/time-travel.ts';

export const SEED = Number(process.env.SKEP_TEST_SEED ?? 20010701);

/** One week, which crosses New Year. */
const WEEK = { every: 'week', columns: ['y', 'w'], type: 'int', start: '2020-W53', end: '2020-W53' };
const COLUMNS = { k: 'int', n: 'int' };
const copy = (input, more, n = 'n') => ({ columns: COLUMNS, sql: `SELECT k, ${n} AS n FROM \${${input}}`, ...more });
const scaled = (factor) => ({
  'm.scaled': copy(
    'm.plain',
    { exports: [{ to: 'out/scaled.csv' }, { to: '${env:TARGET}', table: 'scaled' }] },
    `n * ${factor}`,
  ),
});
/** An order other than that of the loads, so that some rows come after a newer one, or after their key's deletion. */
const LATE = 'n * 3 % 11';
const csv = (rows) => ({ 'vendor/in.csv': ['k,n', ...rows].join('\n') });

function definitions() {
  const columns = Object.keys(COLUMNS).map((name) => ({ name, datatype: 'int' }));
  const pulled = {
    id: 'pulled',
    source: { url: '${env:SOURCE}', name: 't' },
    columns,
    primary_keys: ['k'],
    check_column: 'n',
    retries: 0,
  };
  const mirror = { ...pulled, id: 'mirror', missing: 'delete', max_missing: 1, lookback: 1 };
  const changes = `SELECT k, n, ${LATE} AS t FROM \${m.plain}`;
  const versions = 'SELECT k, n, CAST(from_unixtime(n) AS TIMESTAMP) AS updated_at FROM ${m.plain}';
  return {
    'tables.yml': {
      tables: [{ id: 'file', source: { file: 'lake/in.csv' }, columns, depends_on: ['land.file'] }, pulled, mirror],
    },
    'get.file': { command: ['cp', 'vendor/in.csv', '.'], files: ['vendor/in.csv'] },
    'land.file': { copy: { from: 'in.csv', to: 'lake/' }, depends_on: ['get.file'] },
    'm.plain': copy('raw.file', { exports: [{ to: 'out/loads.csv', mode: 'append' }] }),
    ...scaled(1),
    'm.log': copy('m.plain', { strategy: 'insert', partition: WEEK, depends_on: ['get.file'] }),
    'm.merged': {
      partition: { ...WEEK, columns: ['monday'], format: 'yyyy-MM-dd', type: 'date' },
      strategy: { merge: { key: 'k', by: 't', delete_when: 'n % 3 = 0' } },
      columns: { ...COLUMNS, t: 'int' },
      sql: changes,
    },
    'm.program': {
      strategy: 'insert',
      columns: COLUMNS,
      depends_on: ['m.plain'],
      command: ['sh', '-c', `cp "$(env | sed -n 's/^SKEP_INPUT_[^=]*=//p')" "$SKEP_OUTPUT"`],
    },
    'm.periodic': copy('m.plain', { strategy: { periodic_snapshot: { by: 'k' } } }),
    'm.versions': { strategy: { scd2: { key: 'k' } }, columns: COLUMNS, sql: versions },
    'm.current': {
      strategy: { scd2: { key: 'k', missing: 'delete', max_missing: 1 } },
      columns: COLUMNS,
      sql: versions,
    },
    'm.snap': copy('m.plain', { materialize_once: true }),
    'm.today': copy('m.plain', { materialize_once: true, partition: { ...days(NOW.slice(0, 10)), current: true } }),
    'm.counts': {
      strategy: 'insert',
      columns: COLUMNS,
      sql: 'SELECT CAST(count(*) AS INT) AS k, max(n) AS n FROM ${raw.pulled}',
    },
  };
}

/** What each table and target must hold. Every row that comes has a greater `n` than all before it. */
class Model {
  factor = 1;
  loads = [[0, 1]];
  pulled = new Map([[0, 1]]);
  mirror = new Map([[0, 1]]);
  counts = [[1, 1]];
  /** By view: the number of loads before that of its last full refresh. */
  forgotten = { 'm.log': 0, 'm.merged': 0 };

  tables() {
    const { loads } = this;
    const [k, n] = loads.at(-1);
    const changes = loads.slice(this.forgotten['m.merged']).toSorted(([, a], [, b]) => ((a * 3) % 11) - ((b * 3) % 11));
    return {
      'm.scaled': [[k, n * this.factor]],
      'm.log': loads.slice(this.forgotten['m.log']),
      'm.merged': [...new Map(changes)].filter(([, newest]) => newest % 3 !== 0),
      'm.periodic': loads.reduce((rows, load) => [...rows.filter(([old]) => old < load[0]), load], []),
      'm.program': loads,
      'm.versions': loads,
      'm.current': [[k, n]],
      'm.snap': [loads[0]],
      'm.today': [[k, n]],
      'raw.pulled': [...this.pulled],
      'raw.mirror': [...this.mirror],
      'm.counts': this.counts,
    };
  }
}

/** The sources and the views that keep rows, with wider types, another format and, for the file, an optional column. */
function widened(format) {
  const { 'tables.yml': sources, 'm.plain': _, 'm.scaled': __, ...others } = definitions();
  const views = Object.entries(others).filter(([, view]) => view.columns);
  const tables = sources.tables.map((table) => ({
    ...table,
    stored_as: format,
    columns: [
      ...table.columns.map(({ name }) => ({ name, datatype: 'bigint' })),
      ...(table.source.file ? [{ name: 'note', datatype: 'string', optional: true, from: 'The note' }] : []),
    ],
  }));
  const wider = views.map(([name, view]) => [
    name,
    { ...view, stored_as: format, columns: { ...view.columns, k: 'bigint', n: 'bigint' } },
  ]);
  return { 'tables.yml': { tables }, ...Object.fromEntries(wider) };
}

const edit = (world, factor) => world.p.write(scaled(Object.assign(world.model, { factor }).factor));

/** Each may come between the arrival of a round's rows and the run that must take them. `n` is random. */
const TROUBLES = {
  none() {},
  edit: (world, n) => edit(world, 1 + (n % 3)),
  'a run of one view': ({ p }, n) => p.skep('run', ['raw.file', 'm.plain', 'm.log', 'm.counts'][n % 4]),
  'a forced run': ({ p }, n) =>
    p.skep('run', '--force', ['raw.file', 'm.plain', 'm.log', 'm.versions', 'get.file', 'land.file'][n % 6]),
  'an emptied folder': ({ p }) => p.write({ lake: null }),
  async 'a full refresh'({ p, model }, n) {
    const view = ['m.log', 'm.merged'][n % 2];
    await p.run(view, '--full-refresh', '--allow-destructive');
    model.forgotten[view] = model.loads.length - 1;
  },
  // A full ACID table can only be ORC.
  'wider tables': ({ p, format }, n) => p.write(widened(format === 'acid' || n % 2 === 0 ? 'orc' : 'avro')),
  'a rename': ({ p }, n) =>
    renameAndBack(p, ['m.plain', 'm.log', 'm.snap'][n % 3], (_, name) => p.run(name), { withColumn: n % 3 > 0 }),
  // Its rows are the same, so with cutoff it is no new load.
  async 'a file that is written again'({ p, model, cutoff }) {
    if (!cutoff) return;
    await p.run();
    p.write(csv([model.loads.at(-1), '']));
  },
  'a dropped input': ({ p }) => p.skep('query', 'DROP TABLE ${m.plain}'),
  async 'a file that fails and comes back'({ p, model }) {
    expect((await p.write(csv(['1,"'])).skep('run')).code).toBe(1);
    p.write(csv([model.loads.at(-1)]));
  },
  async 'a database that is down'({ p, source }) {
    p.env.SOURCE = source.url.replace('skep:', 'nobody:');
    expect((await p.skep('run')).code).toBe(1);
    p.env.SOURCE = source.url;
  },
  async 'an interrupted run'({ p }, n) {
    // What a forced run does not reach is built by the next, and must not count as another load.
    const run = p.start(['run', ...(n >= 16 ? ['--force', 'm.plain', 'm.log', 'm.versions', 'm.program'] : [])]);
    await afterLines(run, n % 8);
    run.interrupt();
    await run.finished;
  },
  async 'two runs with an edit between them'(world) {
    await world.p.skep('invalidate', 'm.scaled');
    edit(world, world.model.factor + 1);
    const resume = await suspendedRun(world.p);
    await edit(world, world.model.factor + 1).skep('run');
    await resume();
  },
};

/** Each comes after a round's run, and makes Redis forget something. */
const LOSSES = {
  none() {},
  emptied: ({ redis }) => redis.primary.client.flushall(),
  'rolled back': ({ snapshots }, n) => snapshots[n % snapshots.length](),
  async 'failed over'({ redis }) {
    await redis.failOver();
    await redis.sync();
  },
};

async function afterLines({ output, finished }, count) {
  let isOver = false;
  void finished.then(() => (isOver = true));
  await vi.waitUntil(() => isOver || output.stdout.split('\n').length > count + 1, { interval: 1, timeout: 300_000 });
}

const round = fc.record({
  // The key of a new row, if one comes.
  file: fc.option(fc.nat(2), { freq: 3 }),
  database: fc.option(fc.nat(2), { freq: 2 }),
  purges: fc.boolean(),
  trouble: fc.constantFrom(...Object.keys(TROUBLES)),
  loss: fc.constantFrom(...Object.keys(LOSSES)),
  n: fc.nat(23),
});

async function arrive({ p, model, source }, { file, database, purges }, n) {
  if (file !== null) p.write(csv([model.loads[model.loads.push([file, n]) - 1]]));
  if (database === null) return;
  const upsert = `INSERT INTO t VALUES (${database}, ${n}) ON CONFLICT (k) DO UPDATE SET n = ${n}`;
  await source.sql(...(purges ? ['DELETE FROM t'] : []), upsert);
  if (purges) model.mirror.clear();
  model.mirror.set(database, n);
  model.counts.push([model.pulled.set(database, n).size, n]);
}

async function expectAsModelled({ p, model, target, kafka, topic }) {
  // A renamed column has another name in the message, but the same place.
  if (kafka) expect((await kafka.rows(topic)).map(Object.values)).toEqual(model.loads);
  const expected = model.tables();
  const text = (rows) => rows.map(String).sort();
  const where = (view) => (view === 'm.current' ? ' WHERE year(active_to) = 9999' : '');
  const union = Object.keys(expected).map((view) => `SELECT '${view}' AS v, k, n FROM \${${view}}${where(view)}`);
  const wanted = Object.entries(expected).flatMap(([view, rows]) => rows.map((row) => [view, ...row]));
  expect(text(await p.rows(union.join(' UNION ALL ')))).toEqual(text(wanted));
  const lines = (name) =>
    readFileSync(join(p.root, 'out', name), 'utf8')
      .trim()
      .split(/\r?\n/)
      .slice(1);
  expect([lines('scaled.csv'), text(await target.sql('SELECT k, n FROM scaled')), lines('loads.csv')]).toEqual([
    text(expected['m.scaled']),
    text(expected['m.scaled']),
    model.loads.map(String),
  ]);
}

async function keepsEveryLoadOnce(newDatabase, redis, rounds, { format = 'external', cutoff = true, kafka } = {}) {
  const [source, target] = await Promise.all([newDatabase('postgresql'), newDatabase('postgresql')]);
  await source.sql('CREATE TABLE t (k int PRIMARY KEY, n int)', 'INSERT INTO t VALUES (0, 1)');
  const model = new Model();
  const url = rounds.length % 2 === 0 ? redis.url : redis.restrictedUrl;
  const env = { SKEP_REDIS: url, SKEP_LEASE_SECONDS: '2', SOURCE: source.url, TARGET: target.url };
  const p = project({ ...definitions(), ...csv(model.loads) }, env).configure({ table_format: format, cutoff });
  const topic = await kafka?.createTopic({ partitions: 1 });
  if (kafka) {
    const plain = definitions()['m.plain'];
    p.write({ 'm.plain': { ...plain, exports: [...plain.exports, { to: kafka.url, topic, key: ['k'] }] } });
  }
  const world = { p, model, source, target, redis, format, cutoff, kafka, topic, snapshots: [] };
  await p.run();
  for (const [at, each] of rounds.entries()) {
    world.snapshots.push(await ledgerOf(p).save());
    await arrive(world, each, at + 2);
    await TROUBLES[each.trouble](world, each.n);
    const run = p.start(['run']);
    // The replica stops following at some point of this run.
    if (each.loss === 'failed over') await afterLines(run, each.n % 8).then(redis.lag);
    expect(await run.finished).toMatchObject({ code: 0 });
    await expectAsModelled(world);
    await LOSSES[each.loss](world, each.n);
  }
  await p.run();
  await expectAsModelled(world);
  expect(await p.json('run')).toMatchObject({ built: [], failed: [], blocked: [], inserts: 0 });
}

/** The histories take the formats in turn. */
async function playHistories(newDatabase, seed, numRuns, { formats = ['external', 'acid', 'iceberg'], kafka } = {}) {
  const redis = await replicatedRedis();
  const histories = fc.noBias(fc.array(round, { minLength: 4, maxLength: 6 }));
  let played = 0;
  const property = fc.asyncProperty(histories, (rounds) => {
    const turn = played++;
    return keepsEveryLoadOnce(newDatabase, redis, rounds, {
      format: formats[turn % formats.length],
      cutoff: turn % 4 !== 1,
      kafka,
    });
  });
  await fc.assert(property, { seed, numRuns, endOnFailure: true });
}

/** Starts the databases for the tests of one file. */
export function useLoadHistories() {
  const newDatabase = useDatabases();
  return {
    keepsEveryLoadOnce: keepsEveryLoadOnce.bind(null, newDatabase),
    playHistories: playHistories.bind(null, newDatabase),
  };
}
