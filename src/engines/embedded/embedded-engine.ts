import { join } from 'node:path';
import type { Build, SessionNeeds } from '../../compile/build.ts';
import { propertiesOf } from '../../compile/ddl.ts';
import type { Insert } from '../../compile/insert.ts';
import type { TableDefinition } from '../../compile/model.ts';
import type { Sql } from '../../compile/sql.ts';
import type { TableState } from '../../compile/table-change.ts';
import { duckType } from '../../duckdb/sql.ts';
import { Fault } from '../../errors/errors.ts';
import { type TableName, tableLabel } from '../../hiveql/quoting.ts';
import { type Column, formatType, STRING } from '../../hiveql/types.ts';
import type { Engine, Load, Permit } from '../engine.ts';
import type { Result } from '../result.ts';
import { Changes } from './changes.ts';
import { listFiles } from './partition-files.ts';
import { partitionColumns, type StoredTable } from './stored-table.ts';
import { Warehouse } from './warehouse.ts';

/** DuckDB in memory, over Parquet files in Hive's folder layout. Every table is Parquet, whatever it is on Hive. */
export class EmbeddedEngine implements Engine {
  readonly address = 'embedded';
  private readonly warehouse: Warehouse;

  constructor(home: string) {
    this.warehouse = new Warehouse(join(home, 'warehouse'), join(home, 'scratch'));
  }

  async inventory(tables: Parameters<Engine['inventory']>[0]): Promise<(string[] | undefined)[]> {
    return tables.map(({ name }) => {
      const table = this.warehouse.table(name);
      return table && listFiles(table).map((file) => file.partition);
    });
  }

  async describe(name: TableName): Promise<TableState | undefined> {
    const table = this.warehouse.table(name);
    if (!table) return undefined;
    return {
      columns: table.columns.map((column) => ({ ...column, type: formatType(column.type) })),
      partitionColumns: partitionColumns(table).map((column) => column.name),
      properties: table.properties,
      stamp: table.folderColumns.length === 0 ? (listFiles(table)[0]?.path.slice(table.folder.length) ?? '') : '',
    };
  }

  async createTable(table: TableDefinition): Promise<void> {
    // Refuses a type that could never be written, before there is a table with it.
    for (const column of table.columns) duckType(column.type);
    const strings = (names: readonly string[]): Column[] => names.map((name) => ({ name, type: STRING }));
    await this.warehouse.define({
      name: table.name,
      columns: table.columns,
      folderColumns: strings(table.keyColumns),
      innerColumns: strings(table.dynamicColumns),
      properties: propertiesOf(table),
    });
  }

  alterTable(table: TableDefinition): Promise<void> {
    return this.createTable(table);
  }

  dropTable(table: TableName): Promise<void> {
    return this.warehouse.drop(table);
  }

  /** Each statement brings the stand-ins that it needs. */
  async registerFunction(): Promise<void> {}

  async query(statements: readonly Sql[], needs: SessionNeeds, signal?: AbortSignal): Promise<Result> {
    return (await import('./builds.ts')).runQuery(this.warehouse, statements, needs, signal);
  }

  async insert(insert: Insert, permit: Permit): Promise<void> {
    await (await import('./builds.ts')).runInsert(this.warehouse, this.stored(insert.table), insert, permit);
  }

  async script(script: Build, permit: Permit): Promise<void> {
    await (await import('./builds.ts')).runScript(this.warehouse, this.stored(script.table), script, permit);
  }

  /** The files are in the table's layout already, so they are only moved. */
  async load(load: Load, permit: Permit): Promise<void> {
    const table = this.stored(load.table);
    const changes = new Changes();
    for (const { name, file } of load.partitions) changes.stage(table, name, file);
    permit.countInsert();
    await changes.publish(table, permit.token, permit.confirm);
  }

  async close(): Promise<void> {}

  private stored({ name }: TableDefinition): StoredTable {
    const table = this.warehouse.table(name);
    if (!table) throw new Fault(`the table ${tableLabel(name)} was dropped during the run`, { remedy: 'Run again.' });
    return table;
  }
}
