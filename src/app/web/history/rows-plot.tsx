import type { KeyboardEvent, MouseEvent, ReactNode } from 'react';
import { Gridlines } from './gridlines.tsx';
import { type Point, pointAt, rowTicks } from './row-points.ts';

/** More points than this are drawn as one line, in which a single low one is still a spike. */
const MAX_BARS = 100;
const FINGER_PX = 12;
const SHORT_NUMBER = new Intl.NumberFormat('en', { notation: 'compact', maximumFractionDigits: 1 });

interface Props {
  readonly points: readonly Point[];
  readonly cursor: number;
  /** What a screen reader says of the point at the cursor. */
  readonly cursorText: string;
  /** The place may be beyond these points. */
  onMove(place: number): void;
  onEnter(): void;
}

export function RowsPlot({ points, cursor, cursorText, onMove, onEnter }: Props): ReactNode {
  const { length } = points;
  const ticks = rowTicks(Math.max(...points.map(({ rows = 0 }) => rows)));
  const heightOf = (rows: number): number => (100 * rows) / (ticks.at(-1) ?? 1);
  const leftOf = (at: number): string => `${(100 * (at + 0.5)) / length}%`;
  const hasBars = length <= MAX_BARS;
  const inset = hasBars ? Math.max(0.1, 0.5 - length / 50) : 0;
  const bars = (height: (point: Point) => number | false): string =>
    points
      .map((point, at) => {
        const top = height(point);
        return top === false ? '' : `M${at + inset} 100v${-Math.max(top, 1)}h${1 - 2 * inset}V100z`;
      })
      .join('');
  const onClick = ({ clientX, currentTarget }: MouseEvent): void => {
    const { left, width } = currentTarget.getBoundingClientRect();
    onMove(pointAt(points, (clientX - left) / width, hasBars ? 0 : FINGER_PX / width));
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const places: Readonly<Record<string, number>> = {
      ...{ ArrowLeft: cursor - 1, ArrowDown: cursor - 1, ArrowRight: cursor + 1, ArrowUp: cursor + 1 },
      ...{ PageUp: cursor - 30, PageDown: cursor + 30, Home: -Infinity, End: Infinity },
    };
    const place = places[event.key];
    if (event.key === 'Enter') onEnter();
    if (place === undefined || event.altKey || event.metaKey) return;
    event.preventDefault();
    onMove(place);
  };
  return (
    <div
      className="plot rows-plot"
      role="slider"
      tabIndex={0}
      aria-label="Rows"
      aria-valuemin={1}
      aria-valuemax={length}
      aria-valuenow={cursor + 1}
      aria-valuetext={cursorText}
      onClick={onClick}
      onKeyDown={onKeyDown}
    >
      <Gridlines ticks={ticks} format={SHORT_NUMBER.format} />
      <svg viewBox={`0 0 ${length} 100`} preserveAspectRatio="none" aria-hidden="true">
        <path className="unknown" d={bars(({ isUnknown }) => !!isUnknown && 100)} />
        <path className={hasBars ? 'bars' : 'area'} d={bars(({ rows }) => rows !== undefined && heightOf(rows))} />
        {hasBars ? (
          <path className="bars stale" d={bars(({ rows = 0, usual }) => usual !== undefined && heightOf(rows))} />
        ) : (
          <path className="line" d={linePath(points, heightOf)} />
        )}
      </svg>
      <span className="cursor" style={{ left: leftOf(cursor) }} />
      {[...points.entries()].map(
        ([at, { rows = 0, usual }]) =>
          usual !== undefined && (
            <span key={at} className="unusual stale" style={{ left: leftOf(at), bottom: `${heightOf(rows)}%` }} />
          ),
      )}
    </div>
  );
}

/** The line breaks off where there is no count. */
function linePath(points: readonly Point[], heightOf: (rows: number) => number): string {
  return points
    .map(({ rows }, at) => {
      if (rows === undefined) return '';
      const y = 100 - heightOf(rows);
      return points[at - 1]?.rows === undefined ? `M${at} ${y}h1` : `V${y}h1`;
    })
    .join('');
}
