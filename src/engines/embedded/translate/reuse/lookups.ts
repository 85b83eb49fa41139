import { isDeepStrictEqual } from 'node:util';
import type { Macro, TableRef } from '../../../../hiveql/syntax/tree.ts';
import type { Column } from '../../../../hiveql/types.ts';
import type { Catalog } from '../query/context.ts';

const SCAN = /\0table (\d+)\0/g;

/** What a translation asked of the catalog. It gets a mark for each table's scan, since the files come and go. */
export class Lookups {
  private readonly tables: { readonly ref: TableRef; readonly columns: readonly Column[] }[] = [];
  private readonly macros = new Map<string, { database?: string; name: string; macro?: Macro }>();

  noting(catalog: Catalog): Catalog {
    return {
      table: (ref) => {
        const { columns } = catalog.table(ref);
        return { columns, sql: `\0table ${this.tables.push({ ref, columns }) - 1}\0` };
      },
      macro: (database, name) => {
        const macro = catalog.macro(database, name);
        this.macros.set(`${database}.${name}`, { database, name, macro });
        return macro;
      },
    };
  }

  /** The scans of today, if the catalog still gives the same columns and macros. */
  scansIn(catalog: Catalog): string[] | undefined {
    const tables = this.tables.map(({ ref }) => catalog.table(ref));
    const isAlike =
      tables.every(({ columns }, at) => isDeepStrictEqual(columns, this.tables[at]?.columns)) &&
      [...this.macros.values()].every((old) => isDeepStrictEqual(catalog.macro(old.database, old.name), old.macro));
    return isAlike ? tables.map(({ sql }) => sql) : undefined;
  }
}

export function withScans(sql: string, scans: readonly string[]): string {
  return sql.replace(SCAN, (_, place) => scans[Number(place)] ?? '');
}
