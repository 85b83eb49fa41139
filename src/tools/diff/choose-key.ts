import { configError } from '../../base/errors/errors.ts';
import type { ComparedColumn } from '../../engines/compare/comparison.ts';
import type { CompiledView } from '../../model/compiled.ts';
import { otherNames } from './match-columns.ts';

export interface ChosenKey {
  /** The compared columns that pair rows. Partition columns always do, and are not among them. */
  readonly key?: readonly string[];
  /** A column of the key that was asked for, which cannot be compared in this view. */
  readonly lacking?: string;
}

/** Reads the value of --key. */
export function parseKey(text: string | undefined): string[] | undefined {
  const columns = text?.split(',').map((column) => column.trim().toLowerCase());
  if (columns?.includes('')) throw configError('--key has an empty name', 'Write it as --key shop,order_id.');
  return columns && [...new Set(columns)];
}

/** Takes the key that was asked for if the view has it, and otherwise the view's own. */
export function chooseKey(
  view: CompiledView,
  columns: readonly ComparedColumn[],
  given?: readonly string[],
): ChosenKey {
  const find = (name: string): string | undefined =>
    [name, ...otherNames(view, name)].find((each) => columns.some((column) => column.name === each));
  const lackingIn = (key: readonly string[]) =>
    key.find((name) => !find(name) && !view.table.keyColumns.includes(name));
  const usable = [given, ownKey(view)].find((key) => key && !lackingIn(key));
  return { key: usable?.flatMap((name) => find(name) ?? []), lacking: given && lackingIn(given) };
}

/** scd2 has one row for each version of a key. */
function ownKey({ strategy, snapshot }: CompiledView): readonly string[] | undefined {
  if (strategy?.kind === 'scd2') return [...strategy.key, strategy.from];
  return strategy?.kind === 'merge' ? strategy.key : snapshot?.key;
}
