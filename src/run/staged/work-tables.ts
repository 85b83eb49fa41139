import { createHash } from 'node:crypto';
import type { CompiledView } from '../../compile/model.ts';
import { sql } from '../../compile/sql.ts';
import { quoteName } from '../../hiveql/quoting.ts';
import type { Workspace } from '../workspace.ts';

/** A work table is named for its view and for the lease of its build. */
export function stemOf(view: CompiledView, token: string = ''): string {
  return `skep_${createHash('sha256').update(view.table.name.name).digest('hex').slice(0, 12)}_${token}`;
}

export async function workTableNames({ engine }: Workspace, view: CompiledView): Promise<string[]> {
  const listing = sql`SHOW TABLES IN ${quoteName(view.table.name.database)}`;
  const { rows } = await engine.query([listing], { settings: [], functions: [] });
  return rows.map(([name]) => String(name)).filter((name) => name.startsWith(stemOf(view)));
}

/**
 * Drops the work tables of the build that has `ended`, and of all dead builds of the view, except for a result that is
 * still to be published. The order of the three looks matters: a table comes after its lease, and a redo before its end.
 */
export async function dropWorkTables(workspace: Workspace, view: CompiledView, ended: string): Promise<void> {
  const { engine, ledger } = workspace;
  const names = await workTableNames(workspace, view);
  const leased = (await ledger.leases([view.name])).get(view.name)?.values() ?? [];
  const live = [...new Set(leased)].filter((token) => token !== ended).map((token) => `${stemOf(view, token)}_`);
  const needed = new Set([...(await ledger.redos(view.name)).values()].map(({ table }) => table));
  for (const name of names) {
    if (!needed.has(name) && !live.some((stem) => name.startsWith(stem)))
      await engine.dropTable({ database: view.table.name.database, name });
  }
}
