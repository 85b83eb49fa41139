import { checksum } from '../../../model/checksum.ts';
import { changeNotes, renameNotes } from '../../../plan/explain/explain.ts';
import type { Plan } from '../../../plan/plan.ts';
import type { DueExport } from '../../../run/exports/due.ts';

/**
 * Identifies what a run of the plan would do: which partitions it builds and by which definitions, how it changes tables,
 * and what it sends where. It leaves out the time, the reasons, the batches, what is fresh or waits, and the content of
 * sources, which may differ at every look.
 */
export function planDigest(plan: Plan, exports: readonly DueExport[]): string {
  const { graph, verdicts, forced, facts } = plan;
  const { environment, jobChecksums } = graph.project;
  const names = (view: string, indexes: readonly number[]): string => checksum(graph.partitions(view).names(indexes));
  const builds = [...verdicts].flatMap(([view, own]) => {
    const due = own.having('build');
    if (due.length === 0) return [];
    const forcedOnes = due.filter((index) => forced?.has(view, index));
    const isRefused = !!facts.findings?.get(view)?.refusal;
    return checksum([view, jobChecksums.get(view), names(view, due), names(view, forcedOnes), isRefused]);
  });
  const changes = [...renameNotes(facts), ...changeNotes(plan)].map((note) =>
    checksum([note, graph.view(note.view).table]),
  );
  const sent = exports.map(({ view, to, indexes }) => {
    const targets = graph.view(view).exports.filter(({ label }) => label === to);
    return checksum([view, targets.map(({ id, mode }) => [id, mode]), names(view, indexes)]);
  });
  // The order of the views can change with an edit of one that is not in the plan.
  return checksum([environment.name, builds.sort(), changes.sort(), sent.sort()]);
}
