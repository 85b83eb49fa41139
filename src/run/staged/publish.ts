import { type Build, wantedOutputs } from '../../compile/build.ts';
import { insertOf } from '../../compile/insert.ts';
import { publishing } from '../../compile/staging.ts';
import type { Permit } from '../../engines/engine.ts';
import type { Redo } from '../../ledger/record.ts';
import type { Share, Work } from '../work.ts';
import { workTableNames } from './work-tables.ts';

/** For a query of Skep's own, whose outputs are known. */
export function write({ workspace }: Work, build: Build, permit: Permit): Promise<void> {
  const insert = insertOf(build, wantedOutputs(build.table, build.kind));
  return workspace.engine.insert({ ...insert, misspelled: undefined }, permit);
}

export function publish(
  work: Work,
  from: Pick<Redo, 'table' | 'columns'>,
  shares: readonly Share[],
  settings: readonly string[],
): Promise<void> {
  return write(work, publishing(work.view.table, from, shares, settings), work.permit);
}

/**
 * Publishes again what an earlier build may have left half published. A strategy reads the table's own rows, and on
 * Hive an INSERT OVERWRITE that is cut short can have removed some of them.
 */
export async function redo(work: Work, settings: readonly string[]): Promise<void> {
  const { workspace, view } = work;
  const redos = await workspace.ledger.redos(view.name);
  const shares = work.shares.filter(({ name }) => redos.has(name));
  if (shares.length === 0) return;
  const there = await workTableNames(workspace, view);
  const redoOf = ({ name }: Share): Redo => redos.get(name) as Redo;
  for (const [table, from] of new Map(shares.map((share) => [redoOf(share).table, redoOf(share)]))) {
    const own = shares.filter((share) => redoOf(share).table === table);
    if (there.includes(table)) await publish(work, from, own, settings);
    for (const share of own) {
      if (there.includes(table)) share.redone = redoOf(share).load;
      else share.warnings.push(`a build was cut short as it published, and its table ${table} is gone: check the rows`);
    }
  }
}
