import { exactSelectors } from '../../../model/graph/exact-selectors.ts';
import { abbreviateRanges, groupByNote } from '../../../model/graph/ranges.ts';
import { changeNotes, planSummary, renameNotes } from '../../../plan/explain/explain.ts';
import { partitionsToBuild } from '../../../plan/plan.ts';
import type { Workspace } from '../../../run/workspace.ts';
import type { PlanDescription } from '../../library/planned.ts';
import type { PlanSummary } from '../api-types.ts';

const MAX_ROWS = 500;

export function summarizePlan({ statementLog }: Workspace, planned: PlanDescription): PlanSummary {
  const { plan, exports } = planned;
  const groups = groupByNote(plan.graph, planned.notes());
  const changes = [...renameNotes(plan.facts), ...changeNotes(plan)];
  return {
    summary: planSummary(plan),
    hasWork: plan.batches.length + changes.length + exports.length > 0,
    partitions: partitionsToBuild(plan),
    rows: groups.slice(0, MAX_ROWS).map(({ view, indexes, ranges, count, note }) => ({
      view,
      label: abbreviateRanges(ranges),
      ...exactSelectors(view, plan.graph.partitions(view), indexes),
      partitions: count,
      note: statementLog.mask(note),
    })),
    more: Math.max(0, groups.length - MAX_ROWS),
    changes,
  };
}
