import { ConfigError } from '../../base/errors/errors.ts';
import type { Graph } from '../../model/graph/graph.ts';
import { formatRanges, formatSelector } from '../../model/graph/ranges.ts';
import { Selection } from '../../model/graph/selection.ts';
import { select } from '../../model/graph/selectors.ts';
import type { Plan } from '../../plan/plan.ts';

/** Selectors of all that a plan builds. The run log keeps them, so that the rest can be named even after a kill. */
export function plannedSelectors({ graph, verdicts }: Plan): string[] {
  return [...verdicts].flatMap(([view, own]) =>
    formatRanges(graph.partitions(view), own.having('build')).map((range) => formatSelector(view, range)),
  );
}

/** Leaves out the partitions that the definitions no longer have. */
export function plannedSelection(graph: Graph, selectors: readonly string[]): Selection {
  const selection = new Selection();
  for (const selector of selectors) {
    try {
      selection.addAll(select(graph, [selector]));
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
    }
  }
  return selection;
}
