import type { RunCounts } from '../../plan/explain/run-counts.ts';
import { countWith } from '../../plan/plan.ts';
import type { RunSummary } from '../../state/run-summary.ts';
import { countLane, type LaneCounts, plannedIndexes } from '../../state/run-timeline.ts';
import type { RunReport } from '../report.ts';

/** Without `lanes`, the counts of the run's views are worked out here. */
export function countRun(
  report: RunReport,
  summary: RunSummary,
  lanes: readonly LaneCounts[] = countLanes(report),
): RunCounts {
  const total = (count: keyof LaneCounts): number => lanes.reduce((sum, lane) => sum + (lane[count] ?? 0), 0);
  const partitionsIn = (section: keyof RunSummary): number =>
    summary[section].reduce((sum, { partitions }) => sum + partitions, 0);
  return {
    planned: total('planned'),
    built: total('built'),
    failed: total('failed'),
    blocked: partitionsIn('blocked'),
    waiting: countWith(report.plan, 'wait'),
    unchanged: total('unchanged'),
    shared: total('shared'),
    left: total('left'),
    fresh: report.plan.fresh,
    exported: partitionsIn('exported'),
    errors: report.errors.size,
    changes: summary.renamed.length + summary.changed.length,
    inserts: report.inserts,
  };
}

function countLanes(report: RunReport): LaneCounts[] {
  return [...plannedIndexes(report.plan)].map(([view, indexes]) => countLane(report, view, indexes));
}
