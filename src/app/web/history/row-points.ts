import { formatNumber, pluralize } from '../parts/format.ts';
import { median } from './median.ts';

/** The rows of one period, one `by` value or one build. */
export interface Point {
  readonly rows?: number;
  readonly isUnknown?: boolean;
  readonly isIncomplete?: boolean;
  readonly note?: string;
  /** The rows that would be usual. Only a point that is far from them has this. */
  readonly usual?: number;
}

const NEIGHBOURS = 7;
const SEASONS = 4;
/** A day is also compared with the same weekday, and an hour with the same hour of other days. */
const SEASON_LENGTHS: Readonly<Record<string, number>> = { day: 7, hour: 24 };
const LEAST_SHARE = 0.6;

/** Sets `usual` on the points that are far from the median of their neighbours, unless such points recur with the season. */
export function markUnusual<P extends Point>(points: readonly P[], every = ''): P[] {
  const counts = points.map(({ rows, isIncomplete }) => (isIncomplete ? undefined : rows));
  const usualAround = (at: number, step: number, reach: number, least: number): number | undefined => {
    const near = Array.from({ length: 2 * reach + 1 }, (_, place) => place - reach).flatMap((offset) =>
      offset === 0 ? [] : (counts[at + offset * step] ?? []),
    );
    return near.length >= least ? median(near) : undefined;
  };
  const season = SEASON_LENGTHS[every];
  return points.map((point, at) => {
    const rows = counts[at];
    const usual = usualAround(at, 1, NEIGHBOURS, 3);
    if (rows === undefined || usual === undefined || !isFar(rows, usual)) return point;
    const seasonal = season && usualAround(at, season, SEASONS, 2);
    return seasonal === undefined || isFar(rows, seasonal) ? { ...point, usual: Math.round(seasonal ?? usual) } : point;
  });
}

/** Small counts vary by about their square root without any cause. */
function isFar(rows: number, usual: number): boolean {
  const [low, high] = [Math.min(rows, usual), Math.max(rows, usual)];
  return low <= LEAST_SHARE * high && high - low > Math.sqrt(high);
}

export function describeRows({ rows, isUnknown }: Point): string {
  if (rows !== undefined) return pluralize(rows, 'row');
  return isUnknown ? 'unknown' : 'no data';
}

export function describeRemarks({ rows = 0, usual, note }: Point): string {
  const comparison = usual && `${formatNumber(Math.round((100 * rows) / usual))}% of the usual ${formatNumber(usual)}`;
  return [usual === 0 ? 'usually none' : comparison, note].filter(Boolean).join('; ');
}

/** Round ticks for an axis that goes from 0 to at least `most` rows. */
export function rowTicks(most: number): number[] {
  const power = 10 ** Math.floor(Math.log10(Math.max(1, most / 5)));
  const step = ([1, 2, 5].find((each) => each * power * 5 >= most) ?? 10) * power;
  return Array.from({ length: Math.max(1, Math.ceil(most / step)) + 1 }, (_, at) => at * step);
}

/** The points that are drawn: pages of that size, counted from the newest, and of them the one with the cursor. */
export function pageAround(cursor: number, size: number, count: number): { first: number; end: number } {
  const first = Math.max(0, count - (Math.floor((count - 1 - cursor) / size) + 1) * size);
  return { first, end: Math.min(count, first + size) };
}

/** The point at a share of the plot's width. A finger cannot hit one of thousands, so an unusual one within `reach` wins. */
export function pointAt(points: readonly Point[], share: number, reach: number): number {
  const place = share * points.length - 0.5;
  const distance = (at: number): number => Math.abs(at - place);
  const [unusual] = [...points.keys()]
    .filter((at) => points[at]?.usual !== undefined && distance(at) <= reach * points.length)
    .sort((a, b) => distance(a) - distance(b));
  return unusual ?? Math.max(0, Math.min(points.length - 1, Math.round(place)));
}
