import { formatCounts, formatNumber } from '../../../base/errors/wording.ts';
import type { Timeline } from '../../server/api-types.ts';

export type Lane = Timeline['lanes'][number];
type Standing = Pick<Timeline, 'state' | 'summary'>;

/** Lanes in these states come first in a long timeline, in this order. */
const PRESSING = ['failed', 'running', 'warned', 'blocked'];

export function laneState(lane: Lane, run: Standing): string {
  const { built, failed, blocked, unchanged, waiting, bars, view } = lane;
  if (failed > 0) return 'failed';
  if (leftOf(lane) > 0) {
    if (run.state !== 'running') return 'interrupted';
    return bars.length > 0 ? 'running' : 'queued';
  }
  if (blocked > 0) return 'blocked';
  if (waiting) return 'waiting';
  if (run.summary.warnings?.some((row) => row.view === view)) return 'warned';
  return built === (unchanged ?? -1) ? 'unchanged' : 'built';
}

/** In build order, unless the list is so long that what matters would be out of sight. */
export function orderLanes(run: Timeline, isLong: boolean): readonly Lane[] {
  if (!isLong) return run.lanes;
  const ranked = run.lanes.map((lane) => ({ lane, rank: PRESSING.indexOf(laneState(lane, run)) }));
  const place = ({ rank }: { rank: number }): number => (rank < 0 ? PRESSING.length : rank);
  return ranked.sort((a, b) => place(a) - place(b)).map(({ lane }) => lane);
}

/** `count` is the one that goes with the lane's state, and `rest` accounts for all other partitions. */
export function describeLane(lane: Lane, run: Standing): { count: string; rest: string } {
  const [state, isLive] = [laneState(lane, run), run.state === 'running'];
  const { planned, failed, blocked, unchanged = 0, shared = 0, waiting = 0, same = 0 } = lane;
  const leftWord = isLive ? (state === 'queued' ? 'queued' : 'left') : 'not reached';
  const counts: Record<string, number> = {
    built: lane.built - unchanged - shared,
    unchanged,
    'built by another run': shared,
    failed,
    blocked,
    waiting,
    [leftWord]: leftOf(lane),
  };
  const word = state in counts ? state : (Object.keys(counts).find((key) => counts[key]) ?? 'built');
  const shown = state === 'running' ? 'built' : word;
  const { [shown]: count = 0, ...others } = counts;
  const notes = [
    formatCounts({ ...others, 'with the same rows': same }),
    state === 'warned' && 'with warnings',
    lane.isDeferred && isLive && "waiting for another run's build",
  ];
  return {
    count: `${formatNumber(count)}${count === planned ? '' : ` of ${formatNumber(planned)}`} ${shown}`,
    rest: notes.filter(Boolean).join(', '),
  };
}

/** An earlier release did not store it. */
function leftOf({ planned, built, failed, blocked, left = planned - built - failed - blocked }: Lane): number {
  return Math.max(0, left);
}
