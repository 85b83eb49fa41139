import type { Problem } from '../../base/errors/errors.ts';
import { pluralize } from '../../base/errors/wording.ts';
import type { CompiledView } from '../../model/compiled.ts';
import { abbreviateRanges, formatRanges, shellSelectors } from '../../model/graph/ranges.ts';
import type { LedgerRecord } from '../../model/records/record.ts';
import type { Plan } from '../../plan/plan.ts';
import type { ForceNote } from '../../state/notes.ts';
import type { Uses } from '../workspace.ts';

/** Partitions that a forced run was asked for and has not built, and that no other run builds in its place. */
export interface Undone extends ForceNote {
  readonly view: string;
  readonly indexes: readonly number[];
}

/** Looks among the plan's partitions. A run that is under way does not count, nor one that has left the run log. */
export async function findUndone({ state }: Uses<'state'>, plan: Plan): Promise<Undone[]> {
  const views = [...plan.verdicts.keys()].filter((view) => mayHaveForceNotes(plan.graph.view(view)));
  const noted = await Promise.all(views.map((view) => undoneOfView({ state }, plan, view)));
  const all = noted.flat();
  const ended = new Set<string>();
  for (const run of new Set(all.map((each) => each.run))) {
    const head = await state.runLog.head(run);
    if (head && head.state !== 'running') ended.add(run);
  }
  return all.filter(({ run }) => ended.has(run));
}

function mayHaveForceNotes({ strategy, once, retention, step }: CompiledView): boolean {
  return !!(strategy || once || retention || step.source?.isFiles) && !step.deferredTo;
}

async function undoneOfView({ state }: Uses<'state'>, { graph, verdicts }: Plan, view: string): Promise<Undone[]> {
  const notes = await state.notes.forces(view).all();
  if (notes.size === 0) return [];
  // The plan's records may be from before the run.
  const records = (await state.ledger.records([view])).get(view);
  const groups = new Map<string, ForceNote & { view: string; indexes: number[] }>();
  for (const index of verdicts.get(view)?.keys() ?? []) {
    const name = graph.partitions(view).name(index);
    const note = notes.get(name);
    if (!note || !isUndone(note, records?.get(name))) continue;
    const key = `${note.run} ${note.kind}`;
    if (!groups.has(key)) groups.set(key, { ...note, view, indexes: [] });
    groups.get(key)?.indexes.push(index);
  }
  return [...groups.values()];
}

/** Only a forced build ends a full refresh. For a plain force any build will do, also one that is still due. */
function isUndone({ kind, version }: ForceNote, record: LedgerRecord | undefined): boolean {
  if (kind === 'refresh') return true;
  return record?.version === version && !['forced', 'unsettled', 'failed'].includes(record?.mark ?? '');
}

export function explainUndone(
  { graph }: Pick<Plan, 'graph'>,
  { view, indexes, kind }: Undone,
): Required<Pick<Problem, 'cause' | 'remedy'>> {
  const ranges = formatRanges(graph.partitions(view), indexes);
  const selectors = shellSelectors(view, ranges);
  const what = ranges[0] ? `${pluralize(indexes.length, 'partition')} of ${view} (${abbreviateRanges(ranges)})` : view;
  if (kind === 'force')
    return {
      cause: `a forced run has not built ${what}, and no later run does that by itself`,
      remedy: `To go on: skep run --force ${selectors}`,
    };
  return {
    cause: `a full refresh has not been done for ${what}, and later runs keep the history`,
    remedy: `To go on: skep run --full-refresh --allow-destructive ${selectors}\nTo keep the history, and end this warning: skep run --force ${selectors}`,
  };
}

/** `except`: what is about to be forced, and needs no warning. */
export async function undoneWarnings(
  workspace: Uses<'state'>,
  plan: Plan,
  except?: Plan['forced'],
): Promise<Problem[]> {
  return (await findUndone(workspace, plan)).flatMap((undone) => {
    const indexes = undone.indexes.filter((index) => !except?.has(undone.view, index));
    return indexes.length > 0 ? explainUndone(plan, { ...undone, indexes }) : [];
  });
}
