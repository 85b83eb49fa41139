import type { Graph } from '../graph/graph.ts';
import type { Selection } from '../graph/selection.ts';
import { type Batch, batchesOf } from './batches.ts';
import type { Facts } from './facts.ts';
import { judge, type Verdict, type Verdicts } from './verdicts.ts';

/** What `plan` explains and what `run` carries out. */
export interface Plan {
  readonly graph: Graph;
  readonly facts: Facts;
  readonly verdicts: Verdicts;
  /** Each after those that it reads. */
  readonly batches: readonly Batch[];
  readonly fresh: number;
}

export interface Judged<Action extends Verdict['action']> {
  readonly view: string;
  readonly index: number;
  readonly verdict: Extract<Verdict, { action: Action }>;
}

export function makePlan(graph: Graph, facts: Facts, scope: Selection, forced?: Selection): Plan {
  const verdicts = judge(graph, facts, scope, forced);
  let fresh = 0;
  const batches = [...verdicts].flatMap(([view, own]) => {
    const stale: number[] = [];
    for (const [index, { action }] of own) {
      if (action === 'build') stale.push(index);
      if (action === 'keep') fresh++;
    }
    return batchesOf(graph, view, stale);
  });
  return { graph, facts, verdicts, batches, fresh };
}

export function judged<Action extends Verdict['action']>(plan: Plan, action: Action): Judged<Action>[] {
  const found: Judged<Action>[] = [];
  for (const [view, own] of plan.verdicts) {
    for (const [index, verdict] of own) {
      if (verdict.action === action) found.push({ view, index, verdict } as Judged<Action>);
    }
  }
  return found;
}
