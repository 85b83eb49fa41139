// What a forced run does not reach stays due: its records are marked before anything is built. But a mark cannot ask for
// what needs a person's word, such as dropping a history. Those partitions get a note, by which later commands warn.

import { asWhole } from '../../model/records/partial.ts';
import { NO_FILES } from '../../plan/facts.ts';
import type { Plan } from '../../plan/plan.ts';
import type { ForceNote } from '../../state/notes.ts';
import type { Uses } from '../workspace.ts';

/** It may be called again, after records have been replaced. */
export async function markForced({ state }: Uses<'state'>, plan: Plan, run: string): Promise<void> {
  const { graph, verdicts, forced, facts } = plan;
  const writes = [...verdicts].flatMap(([view, own]) => {
    if (!forced?.hasView(view) || facts.findings?.get(view)?.refusal) return [];
    const marked: string[] = [];
    const notes: [string, ForceNote][] = [];
    for (const index of own.having('build').filter((each) => forced.has(view, each))) {
      const name = graph.partitions(view).name(index);
      const { staysDue, note } = ifNotReached(plan, view, index);
      if (staysDue) marked.push(name);
      if (note) notes.push([name, { run, kind: note, version: facts.records.get(view)?.get(name)?.version }]);
    }
    return [state.ledger.force(view, marked), notes.length > 0 && state.notes.forces(view).setAll(notes)];
  });
  await Promise.all(writes);
}

function ifNotReached(
  { graph, facts, refreshed }: Plan,
  view: string,
  index: number,
): { staysDue: boolean; note?: ForceNote['kind'] } {
  const { strategy, startsAnew, once, step } = graph.view(view);
  const name = graph.partitions(view).name(index);
  const record = facts.records.get(view)?.get(name);
  const isPresent = !!facts.present.get(view)?.has(name);
  if (record?.mark === 'pruned') return { staysDue: false, note: 'force' };
  if (strategy && !startsAnew && isPresent && refreshed?.has(view, index)) return { staysDue: false, note: 'refresh' };
  if (step.source) {
    const content = facts.arrived.get(view)?.get(name);
    // If its step brings nothing, the mark would have a source's partition wait for ever.
    if (content === undefined) return { staysDue: false };
    // Its files have been cleaned up, and only a forced run empties it.
    const isEmptied = asWhole(content) === NO_FILES && !!record?.version && asWhole(record.inputs) !== NO_FILES;
    if (step.source.isFiles && isPresent && isEmptied) return { staysDue: false, note: 'force' };
  }
  // A failure replaces the mark, and a later run may then keep the rows of a snapshot.
  return { staysDue: true, note: once && isPresent ? 'force' : undefined };
}
