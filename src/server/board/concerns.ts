import type { Graph } from '../../graph/graph.ts';
import { briefly, rangesOf, selectorOf } from '../../graph/ranges.ts';
import { explainReason, explainWait } from '../../plan/explain.ts';
import type { Plan } from '../../plan/plan.ts';
import type { PartitionStatus } from '../../plan/status.ts';
import type { Concern } from '../answers.ts';

const MOST_SELECTORS = 20;
const MOST_ERRORS = 3;

export function concernOf(graph: Graph, view: string, indexes: readonly number[], note: string): Concern {
  const ranges = rangesOf(graph.partitions(view), indexes);
  const select = ranges.length > MOST_SELECTORS ? [view] : ranges.map((range) => selectorOf(view, range));
  return { view, label: briefly(ranges), partitions: indexes.length, note, select, holds: [] };
}

/** What is wrong, by its cause: a view that only suffers from another is listed under that one. Views come after their inputs. */
export class Concerns {
  readonly failed: Concern[] = [];
  readonly waiting: Concern[] = [];
  readonly due: Concern[] = [];
  /** By kind and culprit. */
  private readonly victims = new Map<string, string[]>();

  constructor(
    private readonly graph: Graph,
    private readonly mask: (text: string) => string,
  ) {}

  add(plan: Plan, view: string, statuses: readonly PartitionStatus[]): void {
    const { graph } = this;
    const groups = {
      failed: new Map<string, number[]>(),
      waiting: new Map<string, number[]>(),
      due: new Map<string, number[]>(),
    };
    for (const { index, state, reason, input, error = 'its last build failed' } of statuses) {
      if (state === 'fresh' || state === 'running' || state === 'queued') continue;
      const verdict = plan.verdicts.get(view)?.get(index);
      if (state === 'failed') {
        const isOneMore = groups.failed.size >= MOST_ERRORS && !groups.failed.has(error);
        addTo(groups.failed, isOneMore ? 'other errors: see its calendar' : error, index);
      } else if (verdict?.action === 'wait') {
        if (verdict.for !== 'source' || !this.blame(`waiting ${verdict.view}`, view))
          addTo(groups.waiting, explainWait(graph, view, verdict), index);
      } else if (state === 'blocked') {
        if (verdict && 'failedInput' in verdict) this.blame(`failed ${verdict.failedInput}`, view);
      } else addTo(groups.due, explainReason(graph, view, reason ?? 'missing', input), index);
    }
    for (const kind of ['failed', 'waiting', 'due'] as const) {
      const holds: string[] = [];
      if (groups[kind].size > 0) this.victims.set(`${kind} ${view}`, holds);
      for (const [note, indexes] of groups[kind])
        this[kind].push({ ...concernOf(graph, view, indexes, this.mask(note)), holds });
    }
  }

  /** False if the culprit is not listed. */
  private blame(culprit: string, view: string): boolean {
    const victims = this.victims.get(culprit);
    if (victims && victims.at(-1) !== view) victims.push(view);
    return victims !== undefined;
  }
}

function addTo(groups: Map<string, number[]>, note: string, index: number): void {
  if (!groups.get(note)?.push(index)) groups.set(note, [index]);
}
