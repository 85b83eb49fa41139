import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { dayAfter, days, landed } from '../support/project.ts';

const ROWS = 300;
/** How many rows a whole partition has. All hold the same value. */
export const SIZES = { 'raw.landed': 3, 'm.wide': ROWS, 'm.window': 1, 'm.script': 2, 'm.total': 1 };

/** A small warehouse with each kind of build, and a model of what it must hold. */
export class Warehouse {
  factor = 1;

  constructor(p, count) {
    this.p = p;
    this.days = Array.from({ length: count }, (_, day) => dayAfter('2026-01-01', day));
    this.values = this.days.map(() => 1);
  }

  files() {
    const partition = days(this.days[0], this.days.at(-1));
    const view = (sql, more) => ({ partition, columns: { n: 'bigint' }, sql, ...more });
    const part = "${this} PARTITION (dt='${dt}') SELECT max(n) FROM ${m.wide} WHERE dt = '${dt}'";
    return {
      ...landed(partition, {}, { batch: 3 }),
      ...Object.fromEntries(this.days.map((day, at) => [`in/${day}/a.csv`, this.csv(at)])),
      'm.wide': this.wide(),
      'm.window': view("SELECT sum(n) AS n FROM ${m.wide} WHERE dt BETWEEN date_sub('${dt}', 2) AND '${dt}'", {
        depends_on: { 'm.wide': { window: [-2, 0] } },
      }),
      'm.script': view(`INSERT OVERWRITE TABLE ${part}; INSERT INTO TABLE ${part}`, { insert: 'script' }),
      'm.total': {
        columns: { n: 'bigint' },
        sql: 'SELECT sum(n) AS n FROM (SELECT n FROM ${m.window} UNION ALL SELECT n FROM ${m.script}) t',
      },
    };
  }

  wide() {
    return {
      partition: days(this.days[0], this.days.at(-1)),
      insert: 'dynamic',
      batch: 2,
      columns: { n: 'bigint' },
      sql: `SELECT n * ${this.factor} AS n, dt FROM \${raw.landed} LATERAL VIEW explode(split(space(${ROWS / 3 - 1}), ' ')) e AS x WHERE dt BETWEEN '\${from}' AND '\${to}'`,
    };
  }

  csv(at) {
    return `n\n${`${this.values[at]}\n`.repeat(3)}`;
  }

  changeSource(at) {
    this.values[at]++;
    this.replace(`in/${this.days[at]}/a.csv`, this.csv(at));
  }

  changeLogic() {
    this.factor++;
    this.replace('pipelines/m/wide.yml', this.wide());
  }

  replace(path, content) {
    this.p.write({ 'draft.yml': content });
    renameSync(join(this.p.root, 'draft.yml'), join(this.p.root, path));
  }

  /** By `view/partition`. */
  expected() {
    const wide = this.values.map((value) => value * this.factor);
    const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
    const window = wide.map((_, at) => ROWS * sum(wide.slice(Math.max(0, at - 2), at + 1)));
    const daily = Object.entries({ 'raw.landed': this.values, 'm.wide': wide, 'm.window': window, 'm.script': wide });
    return Object.fromEntries([
      ...daily.flatMap(([view, values]) => values.map((value, at) => [`${view}/dt=${this.days[at]}`, value])),
      ['m.total', sum(window) + 2 * sum(wide)],
    ]);
  }
}

/** A view's values, by `view/partition`. Plain rows cost Hive no job. */
export async function read(p, view) {
  const found = {};
  for (const { dt, n } of await p.json('query', `SELECT * FROM \${${view}}`)) {
    const label = dt ? `${view}/dt=${dt}` : view;
    found[label] = [...(found[label] ?? []), n];
  }
  return found;
}

export async function readAll(p) {
  const all = {};
  for (const view of Object.keys(SIZES)) Object.assign(all, await read(p, view));
  return all;
}
