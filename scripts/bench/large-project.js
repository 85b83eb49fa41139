// Makes a project of many daily views with everything built, far sooner than building it would.
import { copyFileSync, linkSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { DuckDBInstance } from '@duckdb/node-api';
import { build } from 'esbuild';
import { stringify } from 'yaml';

const START = '2023-01-01';
/** The database of each layer above the sources. */
const LAYERS = ['clean', 'clean', 'core', 'core', 'core', 'mart', 'mart', 'report', 'report'];
const VIEWS_A_SOURCE = 50;
const CSV = 'shop,amount\nde,1\nfr,2\n';
const root = fileURLToPath(new URL('../..', import.meta.url));

/** The --now at which the views have that many days. */
export function nowAfter(days) {
  return `${dayOf(days)}T06:00:00Z`;
}

/**
 * `views` counts the sources too, and is at least 10. The project uses the embedded engine and a private Redis. The
 * sources have the files of one more day, so that `nowAfter(days + 1)` has one partition of each view to build.
 */
export async function makeLargeProject(folder, { views, days }) {
  const home = resolve(folder);
  writeDefinitions(home, views, days);
  const skep = await internals();
  const now = new Date(nowAfter(days));
  const graph = new skep.Graph(skep.compileProject(await skep.loadProject(home, undefined, {}), now), now);
  const workspace = await skep.openWorkspace(graph.project, {});
  try {
    await fill(skep, workspace, graph);
    await noteReadChecks(skep, workspace, graph);
  } finally {
    await workspace.close();
  }
  return { now: nowAfter(days) };
}

function dayOf(number) {
  return new Date(Date.parse(START) + number * 86_400_000).toISOString().slice(0, 10);
}

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

function writeDefinitions(home, views, days) {
  const partition = { every: 'day', column: 'dt', start: START };
  const ids = Array.from({ length: Math.ceil(views / VIEWS_A_SOURCE) }, (_, at) => `feed_${at}`);
  const columns = [
    { name: 'shop', datatype: 'string' },
    { name: 'amount', datatype: 'bigint' },
  ];
  const tables = ids.map((id) => ({ id, source: { file: `landing/${id}/\${dt}.csv` }, partition, columns }));
  write(join(home, 'env.yml'), 'timezone: UTC\n');
  write(join(home, 'tables.yml'), stringify({ tables }, { aliasDuplicateObjects: false }));
  for (const id of ids)
    for (let day = 0; day <= days; day++) write(join(home, 'landing', id, `${dayOf(day)}.csv`), CSV);

  let below = ids.map((id) => `raw.${id}`);
  let made = 0;
  for (const [layer, db] of LAYERS.entries()) {
    const names = [];
    for (; made < ((views - ids.length) * (layer + 1)) / LAYERS.length; made++) {
      const inputs = new Set([below[made % below.length]]);
      if (made % 5 < 2) inputs.add(below[(made * 7 + 3) % below.length]);
      const view = viewOf([...inputs], made % 10 === 4 ? (made % 50 === 4 ? 28 : 7) : 1);
      write(join(home, 'pipelines', db, `sales_${made}.yml`), stringify({ partition, ...view }));
      names.push(`${db}.sales_${made}`);
    }
    below = names;
  }
}

function viewOf(inputs, windowDays) {
  const filter = windowDays > 1 ? `dt BETWEEN date_sub('\${dt}', ${windowDays - 1}) AND '\${dt}'` : "dt = '${dt}'";
  const rows = inputs.map((input) => `  SELECT shop, amount FROM \${${input}} WHERE ${filter}`).join('\n  UNION ALL\n');
  return {
    comment: `Sales of each shop over ${windowDays === 1 ? 'a day' : `${windowDays} days`}`,
    ...(windowDays > 1 && { depends_on: { [inputs[0]]: { window: [1 - windowDays, 0] } } }),
    columns: { shop: 'string', amount: 'bigint' },
    sql: `SELECT shop, sum(amount) AS amount\nFROM (\n${rows}\n) sales\nGROUP BY shop\n`,
  };
}

/** The package exports no JavaScript, so the parts that write tables and records are bundled from the sources. */
async function internals() {
  const modules = [
    'compile/compile-project',
    'engines/embedded/stored-table',
    'engines/embedded/warehouse',
    'graph/graph',
    'plan/digest',
    'project/load',
    'reads/findings',
    'reads/read-checks',
    'run/tables',
    'run/workspace',
  ];
  const outfile = join(root, 'node_modules', '.cache', `skep-bench-${process.pid}.js`);
  await build({
    stdin: { contents: modules.map((name) => `export * from './src/${name}.ts';`).join('\n'), resolveDir: root },
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
  });
  return import(pathToFileURL(outfile)).finally(() => rmSync(outfile));
}

async function fill(skep, workspace, graph) {
  const state = join(graph.project.root, '.skep');
  const warehouse = new skep.Warehouse(join(state, 'warehouse'), join(state, 'scratch'));
  const sample = join(state, 'sample.parquet');
  mkdirSync(state, { recursive: true });
  const duck = await (await DuckDBInstance.create()).connect();
  const rows = "SELECT * FROM (VALUES ('de', 1::BIGINT), ('fr', 2::BIGINT)) AS sales(shop, amount)";
  await duck.run(`COPY (${rows}) TO '${sample.replaceAll("'", "''")}'`);
  duck.closeSync();

  const records = new Map();
  for (const view of graph.views) {
    const { name, logic, schema, recipe } = view;
    await skep.createTable(workspace, view);
    const table = warehouse.table(view.table.name);
    const layout = skep.layoutOf(table);
    const partitions = graph.partitions(name);
    const names = Array.from({ length: partitions.size }, (_, index) => partitions.name(index));
    const digestOf = skep.inputDigests(graph, records);
    const lease = await workspace.ledger.acquire(name, names, 60_000);
    const own = new Map();
    let first;
    for (const [index, partition] of names.entries()) {
      // As if each had been built under a lease of its own.
      const token = Number(lease.token) - names.length + index;
      const inputs =
        recipe.kind === 'file'
          ? (await workspace.files.arrival(view.table, recipe, partitions.at(index))).digest
          : digestOf(name, index);
      own.set(partition, { logic, schema, inputs, version: token.toString(36) });
      const file = `${table.folder}/${partition}/${String(token).padStart(20, '0')}-${layout}.parquet`;
      mkdirSync(dirname(file));
      // One copy a view, since a file system allows a file only so many links.
      if (first) linkSync(first, file);
      else copyFileSync(sample, file);
      first ??= file;
    }
    await lease.record(own);
    await lease.release();
    records.set(name, own);
  }
  rmSync(sample);
}

/** The run that built a view would also have checked what it reads, and found nothing undeclared. */
async function noteReadChecks(skep, workspace, graph) {
  const checks = new skep.ReadChecks(workspace, graph);
  const notes = graph.views
    .filter(({ inputs }) => inputs.length > 0)
    .map((view) => {
      const seen = skep.boundedInputs(graph, view).reduce((sum, input) => sum + graph.partitions(input.view).size, 0);
      return [view.name, { subject: checks.subjectOf(view), seen, findings: [] }];
    });
  await checks.notes.setAll(notes);
}
