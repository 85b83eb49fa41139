import type { ReactNode } from 'react';
import { BY_URGENCY } from '../../../plan/states.ts';
import type { Counts } from '../../server/api-types.ts';
import { formatNumber } from './format.ts';
import { Icon, type Shape } from './icons.tsx';

/** The outcomes of runs and builds are styled like the states of partitions. */
const OUTCOME_SHAPES: Readonly<Record<string, Shape>> = {
  done: 'fresh',
  built: 'fresh',
  unchanged: 'fresh',
  warned: 'late',
  adopted: 'fresh',
  unskipped: 'waiting',
  retried: 'stale',
  cancelled: 'stopped',
  interrupted: 'stopped',
};

export function shapeOf(state: string): Shape {
  return OUTCOME_SHAPES[state] ?? (state as Shape);
}

export function Badge({ state, children = state }: { state: string; children?: ReactNode }): ReactNode {
  return (
    <span className={`badge ${shapeOf(state)}`}>
      <Icon shape={shapeOf(state)} />
      {children}
    </span>
  );
}

export function StateCounts({ counts }: { counts: Counts }): ReactNode {
  return (
    <span className="state-counts">
      {BY_URGENCY.filter((state) => counts[state]).map((state) => (
        <Badge key={state} state={state}>
          {formatNumber(counts[state] ?? 0)} {state}
        </Badge>
      ))}
    </span>
  );
}
