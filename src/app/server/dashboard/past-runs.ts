import { Ticks } from '../../../model/graph/ticks.ts';
import { ANY_RUN } from '../../../state/notes.ts';
import type { RunHead } from '../../../state/run-log.ts';
import { scheduleTrigger } from '../../daemon/scheduled-run.ts';

// Each function takes the runs newest first.

/**
 * Lists the runs whose errors and warnings still count. A scheduled run is superseded by a run of all its views, and
 * another by any run. `lastRuns` also knows the runs with nothing to do, which the log leaves out.
 */
export function unsupersededRuns(
  runs: readonly RunHead[],
  schedules: readonly string[],
  lastRuns: ReadonlyMap<string, number>,
): RunHead[] {
  const ended = runs.filter(({ state }) => state === 'done' || state === 'waiting' || state === 'failed');
  const byHand = ended[0]?.trigger.startsWith(scheduleTrigger('')) ? undefined : ended[0];
  const latest = [
    { key: ANY_RUN, run: byHand },
    ...schedules.map((key) => ({ key, run: ended.find(({ trigger }) => trigger === scheduleTrigger(key)) })),
  ];
  return latest.flatMap(({ key, run }) =>
    run && (lastRuns.get(key) ?? 0) <= Date.parse(run.ended ?? run.started) ? run : [],
  );
}

/**
 * A tick can be run again, as after an edit. If that finds nothing to do, the run before it still says what came of
 * the tick. `offsetMs` is how far the project's clock is ahead of the real one.
 */
export function lastScheduledRun(
  runs: readonly RunHead[],
  schedule: string,
  { timezone, offsetMs }: { timezone: string; offsetMs: number },
): RunHead | undefined {
  const ticks = new Ticks(schedule, timezone);
  const nextTick = ({ started }: RunHead): number => ticks.after(Date.parse(started) + offsetMs);
  const own = runs.filter(({ trigger }) => trigger === scheduleTrigger(schedule));
  return own.find((run, at) => {
    const before = own[at + 1];
    return !before || !isIdle(run) || nextTick(before) !== nextTick(run);
  });
}

function isIdle({ state, progress }: RunHead): boolean {
  return (state === 'done' || state === 'waiting') && progress?.planned === 0;
}
