import { TimeSlicer } from '../../../base/time-slicer.ts';
import { type InputRead, isRequired, memoizeByRead } from '../../../model/graph/graph.ts';
import { inputsThroughViews } from '../../../model/hive-views.ts';
import type { Plan } from '../../../plan/plan.ts';
import type { Verdict } from '../../../plan/verdicts.ts';

/** How a failure, or a source that has not come, is passed on to readers. */
const RULES = {
  failed: { holds: ({ action }: Verdict) => action !== 'keep' && action !== 'skip', needs: () => true },
  waiting: {
    holds: ({ action }: Verdict) => action === 'wait',
    needs: (read: InputRead, period: number) => !read.optional && isRequired(read, period),
  },
};

/**
 * Gives, for each view in `causes`, the views with a partition that cannot be built before those partitions are. A
 * verdict names only the first of its causes, so this follows the reads itself.
 */
export async function findHeldViews(
  { graph, verdicts }: Plan,
  kind: keyof typeof RULES,
  causes: ReadonlyMap<string, readonly number[]>,
): Promise<Map<string, Set<string>>> {
  const { holds, needs } = RULES[kind];
  const held = new Map([...causes.keys()].map((view) => [view, new Set<string>()]));
  /** By view and partition number: the views that it waits for, which may include its own. */
  const holders = new Map<string, Map<number, readonly string[]>>();
  const holdersOf = (read: InputRead): string[] => {
    const ofInput = holders.get(read.view);
    if (!ofInput) return [];
    const needed = graph.indexes(read).filter((index) => needs(read, graph.partitions(read.view).periodOf(index)));
    return [...new Set(needed.flatMap((index) => ofInput.get(index) ?? []))];
  };
  const slicer = new TimeSlicer();
  for (const [view, ownVerdicts] of verdicts) {
    const inputs = inputsThroughViews(graph.project, graph.view(view));
    if (!causes.has(view) && !inputs.some((input) => holders.has(input))) continue;
    const own = new Map<number, readonly string[]>(causes.get(view)?.map((index) => [index, [view]]));
    holders.set(view, own);
    await slicer.yieldIfDue();
    const holdersOfRead = memoizeByRead(holdersOf);
    for (const [index, verdict] of ownVerdicts) {
      if (!holds(verdict)) continue;
      const found = new Set([...(own.get(index) ?? []), ...graph.reads(view, index).flatMap(holdersOfRead)]);
      if (found.size > 0) own.set(index, [...found]);
      for (const cause of found) if (cause !== view) held.get(cause)?.add(view);
    }
    if (own.size === 0) holders.delete(view);
  }
  return held;
}
