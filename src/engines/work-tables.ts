import { createHash } from 'node:crypto';
import { quoteName, type TableName } from '../hiveql/quoting.ts';
import { sql } from '../model/sql/sql.ts';
import type { Engine } from './engine.ts';
import { tableNamesIn } from './sql/table-listing.ts';

const WORK_TABLE = /^skep_[0-9a-f]{12}_/;

type ViewTable = { readonly table: { readonly name: TableName } };

/** A work table is named for its view and for the lease of its build. */
export function workTablePrefix(view: ViewTable, token: string = ''): string {
  return `skep_${createHash('sha256').update(view.table.name.name).digest('hex').slice(0, 12)}_${token}`;
}

export function isWorkTable({ name }: TableName): boolean {
  return WORK_TABLE.test(name);
}

/** The part of a work table's name that stands for its view. Undefined for any other table. */
export function prefixOf(name: string): string | undefined {
  return WORK_TABLE.exec(name)?.[0];
}

/** The name that a work table has once its view has been renamed to `view`. */
export function withPrefixOf(view: ViewTable, workTable: string): string {
  return workTable.replace(WORK_TABLE, workTablePrefix(view));
}

export async function listWorkTables(engine: Engine, view: ViewTable): Promise<string[]> {
  const listing = sql`SHOW TABLES IN ${quoteName(view.table.name.database)}`;
  const names = tableNamesIn(await engine.sql.query([listing], { settings: [], functions: [] }));
  return names.filter((name) => name.startsWith(workTablePrefix(view)));
}
