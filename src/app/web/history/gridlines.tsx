import type { ReactNode } from 'react';

/** The lines across a plot. The last tick is at its top. */
export function Gridlines({ ticks, format }: { ticks: readonly number[]; format(tick: number): string }): ReactNode {
  return ticks.map((tick) => (
    <span key={tick} className="gridline" style={{ bottom: `${(100 * tick) / (ticks.at(-1) ?? 1)}%` }}>
      <span className="muted small">{tick ? format(tick) : '0'}</span>
    </span>
  ));
}
