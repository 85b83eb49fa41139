import type { CompiledView } from '../../compile/model.ts';
import { duckName, duckText } from '../../duckdb/sql.ts';
import type { Column } from '../../hiveql/types.ts';
import type { Renamed } from '../../project/model.ts';

/** A source's columns, and how they become the table's. */
export interface Projection extends Partial<Pick<CompiledView, 'hashing'>> {
  readonly columns: readonly Column[];
  readonly renamed?: Renamed;
}

/** The columns as the source calls them. */
export function sourceColumns({ columns, renamed = {} }: Projection): Column[] {
  return columns.map((column) =>
    Object.hasOwn(renamed, column.name) ? { ...column, name: renamed[column.name] as string } : column,
  );
}

/** Writes a query's rows as Parquet, under the table's names. A sensitive value is hashed before it gets there. */
export function copyStatement(query: string, { columns, hashing }: Projection, target: string): string {
  const values = columns.map(({ name }, at) => {
    const isHashed = hashing?.columns.some((column) => column.name === name);
    const value = isHashed ? `sha256(${duckText(hashing?.salt ?? '')} || CAST(c${at} AS VARCHAR))` : `c${at}`;
    return `${value} AS ${duckName(name)}`;
  });
  const rows = `SELECT ${values.join(', ')} FROM (${query}) AS taken(${columns.map((_, at) => `c${at}`).join(', ')})`;
  return `COPY (${rows}) TO ${duckText(target)} (FORMAT parquet, COMPRESSION snappy, USE_TMP_FILE false)`;
}

/** A message about a source with sensitive columns. In a broken row any value may be one of those. */
export function withoutValues(message: string): string {
  return message
    .replace(/'.*'/gs, "'…'")
    .replace(/^(It has|These have|The reader said|Original Line):.*/gms, '')
    .trim();
}
