import { setImmediate as turn } from 'node:timers/promises';
import type { Graph } from '../../graph/graph.ts';
import { PRUNED, STATES, type State } from '../../plan/states.ts';
import { viewStatus } from '../../plan/status.ts';
import type { Workspace } from '../../run/workspace.ts';
import type { Concern, Counts } from '../answers.ts';
import type { Judgement } from './board.ts';
import { Concerns, concernOf } from './concerns.ts';
import type { Look } from './look.ts';
import { lagOf, lastBuilt, latePartitions } from './timeliness.ts';

export interface ViewSummary {
  readonly name: string;
  /** A character a partition. */
  readonly states: string;
  readonly counts: Counts;
  readonly built?: number;
  readonly lag?: number;
  readonly late?: Concern;
}

/** All that is kept of a judgement of the whole warehouse: about a byte a partition. */
export interface Snapshot {
  readonly graph: Graph;
  readonly views: ReadonlyMap<string, ViewSummary>;
  readonly concerns: Concerns;
  readonly look: Pick<Look, 'time' | 'error'>;
}

export async function snapshotOf({ journal }: Workspace, { plan, activity, look }: Judgement): Promise<Snapshot> {
  const { graph } = plan;
  const views = new Map<string, ViewSummary>();
  const concerns = new Concerns(graph, (text) => journal.mask(text));
  for (const view of graph.views) {
    const { name } = view;
    const partitions = graph.partitions(name);
    const statuses = viewStatus(plan, name, partitions.indexes(partitions.all), activity);
    const codes = Buffer.alloc(partitions.size, PRUNED);
    const counts: Partial<Record<State, number>> = {};
    for (const { index, state } of statuses) {
      codes[index] = 0x30 + STATES.indexOf(state);
      counts[state] = (counts[state] ?? 0) + 1;
    }
    concerns.add(plan, name, statuses);
    const built = lastBuilt(plan, name);
    const late = latePartitions(plan, view, statuses);
    views.set(name, {
      name,
      states: codes.toString('latin1'),
      counts,
      built,
      lag: lagOf(plan, name, statuses, built),
      late: late.length > 0 ? concernOf(graph, name, late, `missed its deadline (${view.deadline?.text})`) : undefined,
    });
    await turn();
  }
  return { graph, views, concerns, look: { time: look.time, error: look.error } };
}
