import { TimeSlicer } from '../../../base/time-slicer.ts';
import type { Graph } from '../../../model/graph/graph.ts';
import type { Records } from '../../../model/records/record.ts';
import { type PartitionState, PRUNED, STATES } from '../../../plan/states.ts';
import { type PartitionStatus, viewStatus } from '../../../plan/status.ts';
import type { ViewVerdicts } from '../../../plan/view-verdicts.ts';
import { samplesOf, sampleWarnings } from '../../../run/trial/samples.ts';
import type { Workspace } from '../../../run/workspace.ts';
import { ANY_RUN } from '../../../state/notes.ts';
import type { Counts, Issue } from '../api-types.ts';
import type { LivePlan } from './dashboard.ts';
import { type Cause, createIssue, groupIssues, type IssuesByKind, listCauses } from './issues.ts';
import { listIdleChanges, readErrorsAndExports } from './other-causes.ts';
import { lagSeconds, lastBuilt, latePartitions } from './timeliness.ts';
import type { WarehouseScan } from './warehouse-scan.ts';
import { readPartitionWarnings, readPlanWarnings } from './warnings.ts';

const DIGIT_ZERO = 0x30;

/** The part of a view's summary that does not change with the clock, and so can be cached. */
interface CachedSummary {
  /** Nothing reads it. It keeps the records alive, so that the planner's cache can recognize them next time. */
  readonly records?: Records;
  /** One character for each partition, as in a calendar. */
  readonly states: string;
  readonly counts: Counts;
  readonly pruned: number;
  readonly causes: readonly Cause[];
  readonly built?: number;
}

export interface ViewSummary extends CachedSummary {
  readonly name: string;
  readonly lag?: number;
  readonly late?: Issue;
}

export interface Snapshot {
  readonly graph: Graph;
  readonly views: ReadonlyMap<string, ViewSummary>;
  readonly issues: IssuesByKind;
  readonly planWarnings: readonly string[];
  readonly sampleWarning?: string;
  readonly scan: Pick<WarehouseScan, 'time' | 'error'>;
}

/** The planner returns the same verdicts object only for the same records and inputs, so it can be the key. */
const cachedSummaries = new WeakMap<ViewVerdicts, CachedSummary>();

export async function buildSnapshot(workspace: Workspace, livePlan: LivePlan): Promise<Snapshot> {
  const { plan, activity, scan } = livePlan;
  const { graph } = plan;
  const views = new Map<string, ViewSummary>();
  const slicer = new TimeSlicer();
  for (const [name, verdicts] of plan.verdicts) {
    await slicer.yieldIfDue();
    const isIdle = [activity.running, activity.queued, activity.errors].every((each) => !each.get(name)?.size);
    const summary = (isIdle && cachedSummaries.get(verdicts)) || summarizeView(livePlan, name);
    if (isIdle) cachedSummaries.set(verdicts, summary);
    const late = latePartitions(plan, name);
    const upstreamNote = summary.causes.find(({ causedBy }) => causedBy)?.note;
    const missed = `missed its deadline (${graph.view(name).deadline?.text})${upstreamNote ? `: ${upstreamNote}` : ''}`;
    views.set(name, {
      ...summary,
      name,
      lag: lagSeconds(plan, name, summary.built),
      late: late.length > 0 ? createIssue(graph, name, late, missed) : undefined,
    });
  }
  const causes = [...views.values()].flatMap((view) => view.causes);
  const [others, warnings, planWarnings, lastRun = 0] = await Promise.all([
    readErrorsAndExports(workspace, plan, causes),
    readPartitionWarnings(workspace, plan),
    readPlanWarnings(workspace, livePlan),
    workspace.state.notes.lastRuns.get(ANY_RUN),
  ]);
  // A run since the scan may have made the changes that the scan found due.
  const changes = lastRun < (scan.time ?? 0) ? listIdleChanges(plan, [...causes, ...others]) : [];
  const mask = (text: string): string => workspace.statementLog.mask(text);
  const issues = await groupIssues(plan, [...causes, ...others, ...changes, ...warnings], mask);
  const sampleWarning = sampleWarnings(samplesOf(plan))[0]?.cause;
  return { graph, views, issues, planWarnings, sampleWarning, scan: { time: scan.time, error: scan.error } };
}

function summarizeView({ plan, activity }: LivePlan, view: string): CachedSummary {
  const partitions = plan.graph.partitions(view);
  const statuses = viewStatus(plan, view, partitions.indexes(partitions.all), activity);
  const codes = Buffer.alloc(partitions.size, PRUNED);
  // A partition that no build has read is not copied, and so does not count as missing.
  const isCopy = !!plan.graph.view(view).step.copiedFrom;
  const counted = isCopy ? statuses.filter(({ state }) => state !== 'missing' && state !== 'waiting') : statuses;
  for (const { index, state } of statuses) codes[index] = DIGIT_ZERO + STATES.indexOf(state);
  return {
    records: plan.facts.records.get(view),
    states: codes.toString('latin1'),
    counts: countStates(counted),
    pruned: partitions.size - statuses.length,
    causes: listCauses(plan, view, counted),
    built: lastBuilt(plan, view),
  };
}

export function countStates(statuses: readonly PartitionStatus[]): Counts {
  const counts: Partial<Record<PartitionState, number>> = {};
  for (const { state } of statuses) counts[state] = (counts[state] ?? 0) + 1;
  return counts;
}
