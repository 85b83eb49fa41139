import type { PeriodRange } from '../../../model/graph/periods.ts';
import { mostUrgent, type PartitionState, stateOf } from '../../../plan/states.ts';
import type { Calendar } from '../../server/api-types.ts';
import { periodsOf } from './calendar-layout.ts';

export type CellState = PartitionState | 'pruned';
export type Tally = Partial<Record<CellState, number>>;

/** Some periods, for some of a calendar's combinations of `by` values, which are given by their places. */
export interface Block extends PeriodRange {
  readonly combinations: readonly number[];
}

/** Looks up and counts the states in a calendar. */
export class PartitionStates implements PeriodRange {
  readonly first: number;
  readonly last: number;

  constructor(private readonly calendar: Calendar) {
    ({ first: this.first, last: this.last } = periodsOf(calendar));
  }

  of(period: number, combination: number): CellState {
    return stateOf(this.code(period, combination));
  }

  /** The most urgent state of some partitions of a period stands for them all. */
  mostUrgent(period: number, combinations: readonly number[]): CellState {
    return stateOf(mostUrgent(combinations.map((each) => this.code(period, each)).join('')));
  }

  /** A partition that is in several blocks counts once. */
  tally(blocks: readonly Block[]): Tally {
    const { states } = this.calendar;
    const isCounted = new Uint8Array(states.length);
    const byCode = new Uint32Array(128);
    for (const { first, last, combinations } of blocks) {
      for (let period = first; period <= last; period++) {
        for (const combination of combinations) {
          const index = this.index(period, combination);
          if (isCounted[index] === 0) (byCode[states.charCodeAt(index)] as number)++;
          isCounted[index] = 1;
        }
      }
    }
    return Object.fromEntries(
      [...byCode].flatMap((count, code) => (count > 0 ? [[stateOf(String.fromCharCode(code)), count]] : [])),
    );
  }

  /** The next period in which one of the combinations has a state. After the last period comes the first. */
  next(state: CellState, after: number, combinations: readonly number[]): number | undefined {
    const count = this.last - this.first + 1;
    for (let step = 1; step <= count; step++) {
      const period = this.first + ((after - this.first + step) % count);
      if (combinations.some((each) => this.of(period, each) === state)) return period;
    }
    return undefined;
  }

  /** The period to show if the address names nothing: the newest that has failed, or else the newest. */
  get initialPeriod(): number {
    const { states, combinations } = this.calendar;
    const urgent = mostUrgent(states);
    if (stateOf(urgent) !== 'failed') return this.last;
    return this.first + Math.floor(states.lastIndexOf(urgent) / combinations.length);
  }

  private code(period: number, combination: number): string {
    return this.calendar.states[this.index(period, combination)] ?? '-';
  }

  private index(period: number, combination: number): number {
    return (period - this.first) * this.calendar.combinations.length + combination;
  }
}

export function total(tally: Tally): number {
  return Object.values(tally).reduce((sum, count) => sum + count, 0);
}
