import type { CompiledView } from '../compile/model.ts';
import type { TableState } from '../compile/table-change.ts';
import { counted } from '../errors/wording.ts';
import { quoteName, quoteTable } from '../hiveql/quoting.ts';
import type { Workspace } from './workspace.ts';

export async function hasRows({ engine }: Workspace, { table }: CompiledView): Promise<boolean> {
  const probe = [{ text: `SELECT * FROM ${quoteTable(table.name)} LIMIT 1` }];
  return (await engine.query([probe], { settings: [], functions: [] })).rows.length > 0;
}

/** How many rows a table has, and the highest value of a column as text. */
export async function storedFigures(
  { engine }: Workspace,
  { table }: CompiledView,
  column: string,
  signal: AbortSignal,
): Promise<{ rows: number; highest?: string }> {
  const text = `SELECT count(*) AS n, CAST(max(${quoteName(column)}) AS STRING) AS highest FROM ${quoteTable(table.name)}`;
  const [[rows, highest] = []] = (await engine.query([[{ text }]], { settings: [], functions: [] }, signal)).rows;
  return { rows: Number(rows), highest: typeof highest === 'string' ? highest : undefined };
}

/** In words. Nothing if the table has no row, as after a first build that failed. */
export async function contentsOf(
  workspace: Workspace,
  view: CompiledView,
  state: TableState,
): Promise<string | undefined> {
  if (state.partitionColumns.length === 0) return (await hasRows(workspace, view)) ? 'its rows' : undefined;
  const [partitions = []] = await workspace.engine.inventory([{ name: view.table.name, partitioned: true }]);
  const ends = new Set([partitions.sort()[0], partitions.at(-1)]);
  return partitions.length > 0
    ? `its ${counted(partitions.length, 'partition')} (${[...ends].join(' to ')})`
    : undefined;
}
