import { configError } from '../../../base/errors/errors.ts';
import type { Graph } from '../../../model/graph/graph.ts';
import type { Partitions } from '../../../model/graph/partitions.ts';
import { formatPeriod } from '../../../model/graph/periods.ts';
import { combinationName } from '../../../model/graph/ranges.ts';
import { select } from '../../../model/graph/selectors.ts';
import type { ViewSelection } from '../api-types.ts';

/** The partitions of one view that some selectors name. Each selector must name at least one. */
export function resolveSelection(graph: Graph, view: string, selectors: readonly string[]): ViewSelection {
  const blocks = [...new Set(selectors)].flatMap((selector) => {
    const selection = select(graph, [selector]);
    if (!selection.hasView(view)) throw configError(`${selector} selects no partition of ${view}`);
    return toBlocks(graph.partitions(view), selection.of(view));
  });
  return { blocks };
}

/** Joins ascending indexes into runs of periods that have the same combinations of `by` values. */
function toBlocks(partitions: Partitions, indexes: readonly number[]): ViewSelection['blocks'] {
  const byPeriod = new Map<number, number[]>();
  for (const index of indexes) {
    const combinations = byPeriod.get(partitions.periodOf(index)) ?? [];
    byPeriod.set(partitions.periodOf(index), combinations);
    combinations.push(partitions.combinationOf(index));
  }
  const runs: { first: number; last: number; combinations: number[] }[] = [];
  for (const [period, combinations] of byPeriod) {
    const previous = runs.at(-1);
    if (previous?.last === period - 1 && String(previous.combinations) === String(combinations)) previous.last = period;
    else runs.push({ first: period, last: period, combinations });
  }
  const { grain } = partitions;
  return runs.map(({ first, last, combinations }) => ({
    first: grain && formatPeriod(grain, first),
    last: grain && formatPeriod(grain, last),
    combinations:
      combinations.length < partitions.combinations.length
        ? combinations.map((each) => combinationName(partitions, each))
        : undefined,
  }));
}
