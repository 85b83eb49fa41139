import { dueOf } from '../../alerts/due.ts';
import type { CompiledView } from '../../compile/model.ts';
import { endOf } from '../../graph/periods.ts';
import { lastTimeOfDay } from '../../graph/wall-clock.ts';
import { type LedgerRecord, tokenOf } from '../../ledger/record.ts';
import type { Plan } from '../../plan/plan.ts';
import type { PartitionStatus } from '../../plan/status.ts';

/** Tokens follow Redis's clock in microseconds. It is for showing: nothing is planned by it. */
function beganAt(record: LedgerRecord | undefined): number {
  return Math.floor(tokenOf(record) / 1000);
}

export function lastBuilt({ facts }: Plan, view: string): number | undefined {
  let latest = 0;
  for (const record of facts.records.get(view)?.values() ?? []) latest = Math.max(latest, beganAt(record));
  return latest || undefined;
}

/** In seconds, and 0 for a view that has caught up. One that has no periods and was never built has none. */
export function lagOf(
  { graph, facts }: Plan,
  view: string,
  statuses: readonly PartitionStatus[],
  built?: number,
): number | undefined {
  const partitions = graph.partitions(view);
  const { grain, span, all } = partitions;
  const seconds = (milliseconds: number): number => Math.max(0, Math.round(milliseconds / 1000));
  if (!grain) return statuses.every(({ state }) => state === 'fresh') ? 0 : built && seconds(Date.now() - built);
  const isBuilt = (period: number): boolean =>
    partitions
      .indexes({ ...all, first: period, last: period })
      .every((index) => facts.records.get(view)?.get(partitions.name(index))?.version);
  let next = span.last + 1;
  while (next > span.first && !isBuilt(next - 1)) next--;
  return next > span.last
    ? 0
    : seconds(graph.now.getTime() - endOf({ grain, number: next }, graph.project.environment.timezone));
}

/** Those that the latest deadline was for, and that are still owed. */
export function latePartitions(
  { graph, facts }: Plan,
  view: CompiledView,
  statuses: readonly PartitionStatus[],
): number[] {
  const due = dueOf(graph.project, view, graph.now);
  if (!due) return [];
  const names = new Set(due.partitions);
  // By the real clock, which --now does not move.
  const midnight = lastTimeOfDay(0, due.instant, graph.project.environment.timezone) + Date.now() - graph.now.getTime();
  const isLate = ({ partition, state, reason }: PartitionStatus): boolean => {
    const record = facts.records.get(view.name)?.get(partition);
    if (!record?.version || view.partitioning.time) return !record?.version;
    return state !== 'fresh' && reason !== 'logic' && reason !== 'schema' && beganAt(record) < midnight;
  };
  return statuses.filter((status) => names.has(status.partition) && isLate(status)).map(({ index }) => index);
}
