import { checksum } from '../compile/checksum.ts';
import type { CompiledView } from '../compile/model.ts';
import type { Engine } from '../engines/engine.ts';
import { mistake } from '../errors/errors.ts';
import { partitionName, partitionValues } from '../hiveql/partition-names.ts';
import { tableLabel } from '../hiveql/quoting.ts';
import { locate } from '../project/passage.ts';

/** A digest for each partition that someone else's table has, by the name that the view gives it. */
export async function tableArrivals(engine: Engine, view: CompiledView): Promise<Map<string, string>> {
  const { name, keyColumns, columns } = view.table;
  const state = await engine.describe(name);
  if (!state) return new Map();
  // Otherwise the view would wait for ever.
  if (keyColumns.some((column) => !state.partitionColumns.includes(column))) {
    const cause = `${tableLabel(name)} is partitioned by ${state.partitionColumns.join(', ') || 'nothing'}, but ${view.name} says ${keyColumns.join(', ')}`;
    throw mistake(cause, 'Name the same columns under partition.', locate(view.partitioning.declared ?? view.declared));
  }
  const actual = [...state.columns.map((column) => column.name), ...state.partitionColumns];
  const absent = columns.find((column) => !actual.includes(column.name));
  if (absent)
    throw mistake(
      `${tableLabel(name)} has no column ${absent.name}`,
      `It has ${actual.join(', ')}.`,
      locate(view.declared),
    );
  if (state.partitionColumns.length === 0) return new Map([['', checksum(state.stamp)]]);

  const [listing = []] = await engine.inventory([{ name, partitioned: true }]);
  const parts = new Map<string, string[]>(keyColumns.length === 0 ? [['', []]] : []);
  for (const partition of listing.sort()) {
    const values = partitionValues(partition);
    const own = partitionName(
      keyColumns,
      keyColumns.map((column) => values[state.partitionColumns.indexOf(column)] ?? ''),
    );
    const known = parts.get(own);
    if (known) known.push(partition);
    else parts.set(own, [partition]);
  }
  return new Map([...parts].map(([own, names]) => [own, checksum(names)]));
}
