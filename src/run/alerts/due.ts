import type { CompiledProject, CompiledView } from '../../model/compiled.ts';
import { Graph } from '../../model/graph/graph.ts';
import { periodEnd } from '../../model/graph/periods.ts';
import { lastTimeOfDay } from '../../model/graph/wall-clock.ts';
import { isPartial } from '../../model/records/partial.ts';
import type { LedgerRecord } from '../../model/records/record.ts';
import type { Verdict } from '../../plan/verdicts.ts';

export interface Due {
  /** The end of the newest period that is due. For a view without periods, the deadline itself. */
  readonly instant: number;
  readonly partitions: readonly string[];
}

/** The partitions that were due at a view's latest deadline. A time of day is for the periods that ended by the midnight before it. */
export function dueAtLastDeadline(
  project: CompiledProject,
  { name, deadline }: CompiledView,
  clock: Date,
): Due | undefined {
  // A deadline is a promise of production's, which no trial has to keep.
  if (!deadline || project.deferral) return undefined;
  const { after, milliseconds } = deadline;
  const { timezone } = project.environment;
  const instant =
    after === 'period' ? clock.getTime() - milliseconds : lastTimeOfDay(milliseconds, clock.getTime(), timezone);
  const ended = after === 'period' ? instant : lastTimeOfDay(0, instant, timezone);
  const partitions = new Graph(project, new Date(ended)).partitions(name);
  const { grain, complete, all } = partitions;
  const first = grain === 'hour' && after === 'midnight' ? complete.last - 23 : complete.last;
  const names = partitions.indexes({ ...all, first, last: complete.last }).map((index) => partitions.name(index));
  if (names.length === 0) return undefined;
  return { instant: grain ? periodEnd({ grain, number: complete.last }, timezone) : instant, partitions: names };
}

/** Whether a partition is not fresh, for a reason other than an edit, which may well have come after the deadline. */
export function countsAsLate(verdict: Verdict | undefined): boolean {
  if (verdict?.action === 'build') return verdict.reason !== 'logic' && verdict.reason !== 'schema';
  return verdict?.action !== 'keep';
}

/** A period is on time if it has been built at all since it ended. */
export function isBuiltWhole(record: LedgerRecord | undefined): boolean {
  return !!record?.version && !isPartial(record);
}
