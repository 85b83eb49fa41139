import { describe, expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { DIALECTS, PASSWORD, useDatabases } from '../support/databases.ts';
import { project } from '../support/project.ts';
import { freePort, startProxy } from '../support/servers.ts';
import { source, TYPED, TYPED_ROWS } from './typed.ts';

const newDatabase = useDatabases();
const ALL = 'SELECT * FROM ${raw.t}';
const BY_REV = { primary_keys: ['id'], check_column: 'rev' };

async function pulling(dialect, statements, more = {}) {
  const db = await newDatabase(dialect);
  await db.sql(...statements);
  return { db, p: project({ 'tables.yml': { tables: [source('t', 't', more)] } }, { DB: db.url }) };
}

describe.each(DIALECTS)('%s', (dialect) => {
  const stock = ['CREATE TABLE t (id int PRIMARY KEY, n int, rev int)', 'INSERT INTO t VALUES (1, 10, 1), (2, 20, 5)'];

  test('every value arrives exactly, and is pulled again only when the table changes', async () => {
    const { db, p } = await pulling(dialect, TYPED[dialect], source('t', 'typed'));
    await p.run();
    expect(await p.rows(ALL)).toEqual(TYPED_ROWS);
    expect(await p.plan()).toEqual([]);
    await db.sql(`UPDATE ${dialect === 'mysql' ? 'Typed' : '"Typed"'} SET note = NULL WHERE id = 1`);
    expect(await p.plan()).toEqual(['raw.t input']);
  });

  test('a check column pulls what is new, and misses no row that shares the last value or has none', async () => {
    const { db, p } = await pulling(dialect, stock, BY_REV);
    await p.run();
    // The change to 1 has no higher check value, so finding it would show that all rows were pulled.
    await db.sql('UPDATE t SET n = -1 WHERE id = 1', 'INSERT INTO t VALUES (3, 30, 5), (4, 40, NULL)');
    await p.run();
    await db.sql('UPDATE t SET n = 21 WHERE id = 2');
    await p.run();
    await db.sql('DELETE FROM t WHERE id = 3', 'UPDATE t SET n = 41, rev = 10 WHERE id = 4');
    await p.run();
    expect(await p.rows(ALL)).toEqual([
      [1, 10, 1],
      [2, 21, 5],
      [3, 30, 5],
      [4, 41, 10],
    ]);
    await p.run('--force');
    expect(await p.rows(ALL)).toEqual([
      [1, -1, 1],
      [2, 21, 5],
      [4, 41, 10],
    ]);
  });

  test('a whole pull that fails is still whole when it is tried again', async () => {
    const { db, p } = await pulling(dialect, stock, { ...BY_REV, checks: [{ expect: 'n > 0' }] });
    await p.run();
    await db.sql('DELETE FROM t WHERE id = 1', 'UPDATE t SET n = 0');
    expect((await p.json('run', '--force')).code).toBe(1);
    await db.sql('UPDATE t SET n = 9');
    await p.run();
    expect(await p.rows(ALL)).toEqual([[2, 9, 5]]);
  });

  test('a row that comes late with an old check value is found by the count', async () => {
    const { db, p } = await pulling(dialect, stock, BY_REV);
    await p.run();
    await db.sql('INSERT INTO t VALUES (3, 30, 2)');
    expect((await p.json('run')).stderr).toContain('so all rows were pulled again');
    expect(await p.rows(ALL)).toEqual([
      [1, 10, 1],
      [2, 20, 5],
      [3, 30, 2],
    ]);
  });

  test('a time as the check column keeps its microseconds, and a table without a key is merged at once', async () => {
    const create = `CREATE TABLE t (id int, rev ${dialect === 'mysql' ? 'timestamp(6)' : 'timestamptz'})`;
    const { db, p } = await pulling(
      dialect,
      [create, "INSERT INTO t VALUES (1, '2025-01-01 00:00:00.000001'), (1, '2025-01-01 00:00:00.000002')"],
      BY_REV,
    );
    await p.run();
    await db.sql("INSERT INTO t VALUES (2, '2025-01-01 00:00:00.000002')");
    expect((await p.json('run')).stderr).not.toContain('warning');
    expect(await p.rows(ALL)).toEqual([1, 2].map((id) => [id, '2025-01-01 00:00:00.000002']));
  });

  test('a value that does not fit fails by name, and type_mapping settles it', async () => {
    const table = ['CREATE TABLE t (price decimal(6,3))', 'INSERT INTO t VALUES (1.005), (NULL)'];
    const { p } = await pulling(dialect, table, { type_mapping: { decimal: 'decimal(6,2)' } });
    expect((await p.json('run')).failed[0].error).toContain("column price of t: '1.005' does not fit decimal(6,2)");
    await p.write({ 'tables.yml': { type_mapping: { numeric: 'string' }, tables: [source('t', 't')] } }).run();
    expect(await p.rows(ALL)).toEqual([['1.005'], [null]]);
  });

  test('a table that is not there is waited for, and a column that it gains is pulled', async () => {
    const { db, p } = await pulling(dialect, ['SELECT 1']);
    expect((await p.json('run')).code).toBe(3);
    await db.sql(...stock);
    await p.run();
    await db.sql('ALTER TABLE t ADD COLUMN extra int DEFAULT 7');
    await p.run();
    expect(await p.rows('SELECT DISTINCT extra FROM ${raw.t}')).toEqual([[7]]);
  });

  test('a row longer than the usual buffer arrives', async () => {
    const { p } = await pulling(dialect, [
      `CREATE TABLE t (s ${dialect === 'mysql' ? 'longtext' : 'text'})`,
      "INSERT INTO t VALUES (repeat('x', 6000000))",
    ]);
    await p.run();
    expect(await p.rows('SELECT length(s) FROM ${raw.t}')).toEqual([[6_000_000]]);
  });

  test('a connection that is cut during the pull is tried again', async () => {
    const { db, p } = await pulling(dialect, stock);
    const proxy = await startProxy(db.port);
    onTestFinished(proxy.stop);
    p.env.DB = db.url.replace(`:${db.port}/`, `:${proxy.port}/`);
    const cut = proxy.hold("SELECT '1'").then(proxy.cut);
    await Promise.all([cut, p.run()]);
    expect((await p.json('history')).map(({ outcome }) => outcome)).toEqual(['built', 'retried']);
  });

  test('a wrong login or a server that is down keeps the rows, and shows no password', async () => {
    const { db, p } = await pulling(dialect, stock, { retries: 0 });
    await p.run();
    const { port } = db;
    for (const url of [db.url.replace('skep:', 'other:'), db.url.replace(`:${port}/`, `:${await freePort()}/`)]) {
      p.env.DB = url;
      const outputs = [
        await p.skep('run'),
        await p.skep('doctor'),
        await p.skep('history', '--sql'),
        await p.skep('compile'),
      ];
      expect([outputs[0].code, outputs[1].code, outputs[0].stderr]).toEqual([
        1,
        1,
        expect.stringContaining('cannot connect to'),
      ]);
      expect(JSON.stringify(outputs)).not.toContain(PASSWORD);
      expect(await p.rows(ALL)).toHaveLength(2);
    }
  });

  test('infer writes entries with keys and comments, which pull the tables', async () => {
    const commented =
      dialect === 'mysql'
        ? ["CREATE TABLE t (b int COMMENT 'The {{b}}', a int, PRIMARY KEY (a, b)) COMMENT 'Pairs'"]
        : [
            'CREATE TABLE t (b int, a int, PRIMARY KEY (a, b))',
            "COMMENT ON TABLE t IS 'Pairs'",
            "COMMENT ON COLUMN t.b IS 'The {{b}}'",
          ];
    const { db, p } = await pulling(dialect, [...commented, ...TYPED[dialect]]);
    const { stdout, stderr } = await p.skep('infer', db.url);
    expect(stdout + stderr).not.toContain(PASSWORD);
    expect(parse(stdout).tables.find(({ id }) => id === 't')).toMatchObject({
      comment: 'Pairs',
      primary_keys: ['a', 'b'],
    });
    p.env.DATABASE_URL = db.url;
    await p.write({ 'tables.yml': stdout }).run();
    expect(await p.rows('SELECT * FROM ${raw.typed}')).toEqual(TYPED_ROWS);
    expect(await p.rows('DESCRIBE ${raw.t}')).toContainEqual(['b', 'int', 'The {{b}}']);
  });
});

test("PostgreSQL's own types", async () => {
  const { p } = await pulling('postgresql', [
    "CREATE TYPE mood AS ENUM ('ok')",
    'CREATE TABLE t (a int[], s text[], j jsonb, m money, e mood, n numeric, c char(3), d float8)',
    `INSERT INTO t VALUES ('{1,NULL}', '{"a,b"}', '{"k": 1}', 1234.5, 'ok', 0.1, 'x', '-Infinity')`,
  ]);
  await p.run();
  expect(await p.rows(ALL)).toEqual([
    [[1, null], ['a,b'], '{"k": 1}', '1234.50', 'ok', '0.100000000000000000', 'x', '-Infinity'],
  ]);
});

test("MySQL's own types, and its zero date", async () => {
  const table = [
    "SET sql_mode = ''",
    'CREATE TABLE t (u bigint unsigned, b bit(8), y year, d date)',
    "INSERT INTO t VALUES (18446744073709551615, b'101', 2025, '0000-00-00')",
  ];
  const { p } = await pulling('mysql', table);
  expect((await p.json('run')).failed[0].error).toMatch(/'0000-00-00' does not fit date\n.*null_values/);
  await p
    .write({ 'tables.yml': { tables: [{ id: 't', source: { url: '${env:DB}', null_values: ['0000-00-00'] } }] } })
    .run();
  expect(await p.rows(ALL)).toEqual([['18446744073709551615', '5', 2025, null]]);
});
