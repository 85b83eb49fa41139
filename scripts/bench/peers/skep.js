import { own, Tool } from './tool.js';
import { between, day, SOURCE } from './workloads.js';

const SKEP = [process.execPath, own('../../../bin/skep.js')];

/** With its private Redis, which the first phase has to start. */
export class Skep extends Tool {
  table(view) {
    return view === SOURCE ? '${raw.events}' : `\${m.${view}}`;
  }

  generate() {
    const { load, hivePort, database } = this;
    const partition = load.isDaily ? { every: 'day', column: 'dt', start: day(0) } : undefined;
    const view = {
      columns: { id: 'bigint', v: 'bigint', built: 'string' },
      ...(partition && { partition, insert: 'dynamic' }),
      ...(hivePort && { stored_as: 'parquet', table_properties: { 'external.table.purge': 'true' } }),
    };
    const hive = hivePort && {
      engine: `jdbc:hive2://127.0.0.1:${hivePort}/`,
      user: 'bench',
      password: 'bench',
      database: `${database}_{{db}}`,
    };
    const source = hivePort
      ? { table: `${database}.${SOURCE}` }
      : { file: `landing/dt=${partition ? '${dt}' : day(0)}/*.csv` };
    const columns = ['id', 'v'].map((name) => ({ name, datatype: 'bigint' }));
    this.write('env.yml', { environments: { bench: { concurrency: 2, ...hive } } });
    this.write('tables.yml', { tables: [{ id: 'events', source, columns, partition }] });
    for (const name of load.views) {
      this.write(`pipelines/m/${name}.yml`, view);
      this.write(
        `pipelines/m/${name}.sql`,
        load.sql(name, (input) => this.table(input), between('${from}', '${to}')),
      );
    }
  }

  command(phase) {
    const now = `${day(phase.arrived)}T0${this.load.phases.indexOf(phase)}:30:00Z`;
    const forced = `m.${phase.views[0]}${this.load.isDaily ? `/${phase.span[0]}` : ''}`;
    return [...SKEP, 'run', '--json', '--now', now, ...(phase.isOne ? ['--force', forced] : [])];
  }

  query(sql) {
    return JSON.parse(this.call([...SKEP, 'query', sql, '--json']))[0];
  }
}
