import type { ReactNode } from 'react';
import { BY_URGENCY, type PartitionState } from '../../../plan/states.ts';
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

type CountedState = PartitionState | 'pruned';

interface CountsProps {
  readonly counts: Readonly<Partial<Record<CountedState, number>>>;
  /** Makes each count a button that leads to the next partition in that state. */
  onFind?(state: CountedState): void;
}

export function StateCounts({ counts, onFind }: CountsProps): ReactNode {
  const states = [...BY_URGENCY, 'pruned' as const].filter((state) => counts[state]);
  return (
    <span className="state-counts">
      {states.map((state) => {
        const badge = (
          <Badge key={state} state={state}>
            {formatNumber(counts[state] ?? 0)} {state}
          </Badge>
        );
        if (!onFind) return badge;
        const title = `Go to the next that is ${state}`;
        return (
          <button key={state} type="button" className="find-state" title={title} onClick={() => onFind(state)}>
            {badge}
          </button>
        );
      })}
    </span>
  );
}
