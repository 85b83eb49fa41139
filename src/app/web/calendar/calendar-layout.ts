import { type CalendarRows, calendarRows } from '../../../model/graph/calendar-rows.ts';
import {
  formatPeriod,
  type Grain,
  isWeek,
  overlappingPeriods,
  type PeriodRange,
  parsePeriod,
  type Unit,
  weekGrain,
} from '../../../model/graph/periods.ts';
import type { Calendar } from '../../server/api-types.ts';

const numbers = (first: number, count: number): string[] => Array.from({ length: count }, (_, at) => `${first + at}`);

const HEADINGS: Readonly<Record<Unit, readonly string[]>> = {
  hour: numbers(0, 24).map((hour) => hour.padStart(2, '0')),
  day: numbers(1, 31),
  week: numbers(1, 53),
  month: ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'],
  quarter: ['Q1', 'Q2', 'Q3', 'Q4'],
  year: numbers(0, 10),
};

const DECADES: CalendarRows = {
  rowOf: (year) => Math.floor(year / 10),
  span: (row) => ({ first: row * 10, last: row * 10 + 9 }),
  name: (row) => `${row * 10}s`,
};

/** The number of a period from its name. A view without periods has the single period 0. */
export function periodNumber(name: string | undefined): number {
  return parsePeriod(name ?? '')?.number ?? 0;
}

export function periodsOf({ first: name, states, combinations }: Calendar): PeriodRange {
  const first = periodNumber(name);
  return { first, last: first + states.length / combinations.length - 1 };
}

/** Arranges a view's periods in rows: a day of hours, a month of days, a year of weeks, months or quarters, or a decade. */
export class CalendarLayout implements PeriodRange {
  readonly first: number;
  readonly last: number;
  /** The period that is under way, if the view builds it. */
  readonly current?: number;
  readonly headings: readonly string[];
  private readonly grain: Grain;
  private readonly rows: CalendarRows;

  constructor(
    calendar: Calendar,
    readonly unit: Unit,
  ) {
    ({ first: this.first, last: this.last } = periodsOf(calendar));
    this.current = calendar.current ? periodNumber(calendar.current) : undefined;
    this.headings = HEADINGS[unit];
    this.grain = calendar.weekStarts ? weekGrain(calendar.weekStarts) : unit;
    this.rows = unit === 'year' ? DECADES : calendarRows(unit);
  }

  clamp(period: number): number {
    return Math.max(this.first, Math.min(this.last, period));
  }

  name(period: number): string {
    return formatPeriod(this.grain, period);
  }

  /** The days of some weeks, which their names do not tell. Other periods give undefined. */
  days({ first, last }: PeriodRange): string | undefined {
    if (!isWeek(this.grain)) return undefined;
    const daysOf = (number: number): PeriodRange => overlappingPeriods({ grain: this.grain, number }, 'day');
    return `${formatPeriod('day', daysOf(first).first)} to ${formatPeriod('day', daysOf(last).last)}`;
  }

  rowOf(period: number): number {
    return this.rows.rowOf(period);
  }

  span(row: number): PeriodRange {
    return this.rows.span(row);
  }

  rowName(row: number): string {
    return this.rows.name(row);
  }

  /** The period in the same column, that many rows further down. */
  moved(period: number, rows: number): number {
    const { first, last } = this.span(this.rowOf(period) + rows);
    return this.clamp(Math.min(last, first + period - this.span(this.rowOf(period)).first));
  }
}
