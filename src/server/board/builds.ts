import { listed } from '../../errors/suggest.ts';
import { Graph } from '../../graph/graph.ts';
import { indexOf } from '../../graph/locate.ts';
import { briefly, rangesOf } from '../../graph/ranges.ts';
import type { OpenProject } from '../../library/open-project.ts';
import type { Build } from '../answers.ts';

const MOST_BUILDS = 1000;

/** A view's history, or one partition's, newest first. */
export async function buildsOf({ workspace, now }: OpenProject, view: string, partition?: string): Promise<Build[]> {
  const tokens = new Set((await workspace.ledger.leases([view])).get(view)?.values());
  const entries = await workspace.history.read([view], (token) => tokens.has(token), MOST_BUILDS);
  const own = new Graph(workspace.project, now()).partitions(view);
  return entries
    .filter(({ partitions }) => partition === undefined || partitions.includes(partition))
    .map((entry) =>
      entry.built?.includes(partition ?? '#') ? { ...entry, outcome: 'built' as const, error: undefined } : entry,
    )
    .map(({ partitions, started, milliseconds, outcome, user, trigger, reasons, run, error }) => {
      const indexes = partitions.flatMap((name) => indexOf(own, name) ?? []).sort((a, b) => a - b);
      const label = indexes.length === partitions.length ? briefly(rangesOf(own, indexes)) : listed(partitions, 2);
      return {
        label,
        partitions: partitions.length,
        started,
        milliseconds,
        outcome,
        user,
        trigger,
        reasons,
        run,
        error,
      };
    });
}
