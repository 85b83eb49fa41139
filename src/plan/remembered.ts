import type { CompiledView } from '../compile/model.ts';
import type { Graph } from '../graph/graph.ts';
import type { Selection } from '../graph/selection.ts';
import { PackedRecords } from '../ledger/packed-records.ts';
import type { Facts } from './facts.ts';
import type { Verdicts } from './verdicts.ts';
import type { ViewVerdicts } from './view-verdicts.ts';

/** All that the verdicts on a view with SQL depend on, where it and its inputs are wholly in scope and it is not forced. */
export interface Grounds {
  readonly records: PackedRecords;
  /** Values that never change, so that the same one means the same content. */
  readonly constants: readonly unknown[];
  /** By content, since a Set can be changed in place. */
  readonly presence: Uint8Array;
  readonly inputs: readonly ViewVerdicts[];
}

/** By a view's records, so that the verdicts go when those do. */
const judgements = new WeakMap<PackedRecords, { readonly grounds: Grounds; readonly verdicts: ViewVerdicts }>();

/** Undefined for a view whose verdicts cannot be remembered. `verdicts` are those on the views before it. */
export function groundsOf(
  graph: Graph,
  facts: Facts,
  scope: Selection,
  verdicts: Verdicts,
  view: CompiledView,
): Grounds | undefined {
  const others = view.inputs.map((input) => input.view).filter((name) => name !== view.name);
  const names = [view.name, ...others];
  const isFixed = (name: string): boolean =>
    facts.records.get(name) instanceof PackedRecords && scope.hasWhole(graph, name);
  if (!('statements' in view.recipe) || !names.every(isFixed)) return undefined;

  const partitions = graph.partitions(view.name);
  const present = facts.present.get(view.name);
  const presence = new Uint8Array(partitions.size);
  if (present) for (let at = 0; at < presence.length; at++) presence[at] = present.has(partitions.name(at)) ? 1 : 0;
  return {
    records: facts.records.get(view.name) as PackedRecords,
    constants: [
      facts.changes.get(view.name)?.change.kind,
      ...names.flatMap((name) => [graph.view(name), graph.partitions(name).span.last, facts.records.get(name)]),
    ],
    presence,
    inputs: others.map((name) => verdicts.get(name) as ViewVerdicts),
  };
}

/** The verdicts that were last reached on these very grounds. */
export function recall({ records, constants, presence, inputs }: Grounds): ViewVerdicts | undefined {
  const known = judgements.get(records);
  const isSame =
    known?.grounds.constants.every((constant, at) => constant === constants[at]) &&
    Buffer.compare(known.grounds.presence, presence) === 0 &&
    known.grounds.inputs.every((input, at) => input.equals(inputs[at] as ViewVerdicts));
  return isSame ? known?.verdicts : undefined;
}

export function remember(grounds: Grounds, verdicts: ViewVerdicts): void {
  judgements.set(grounds.records, { grounds, verdicts });
}
