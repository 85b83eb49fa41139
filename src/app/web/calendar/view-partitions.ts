import { unescapeValue } from '../../../hiveql/partition-names.ts';
import type { Calendar, ViewSelection } from '../../server/api-types.ts';
import { buildUrl } from '../urls.ts';
import { type Address, joinParts } from './address.ts';
import { ByValues } from './by-values.ts';
import { CalendarLayout, periodNumber } from './calendar-layout.ts';
import { type Block, PartitionStates, total } from './partition-states.ts';

/** A view's partitions, and the ways to write some blocks of them: in words, as selectors and as addresses. */
export class ViewPartitions {
  /** A view without periods has none. */
  readonly layout?: CalendarLayout;
  readonly states: PartitionStates;
  readonly by: ByValues;

  constructor(
    readonly view: string,
    readonly calendar: Calendar,
  ) {
    this.layout = calendar.every && new CalendarLayout(calendar, calendar.every);
    this.states = new PartitionStates(calendar);
    this.by = new ByValues(calendar.combinations);
  }

  fromSelection({ blocks }: ViewSelection): Block[] {
    return blocks.map(({ first, last, combinations }) => ({
      first: periodNumber(first),
      last: periodNumber(last),
      combinations: this.by.find(combinations),
    }));
  }

  toSelection(blocks: readonly Block[]): ViewSelection {
    return {
      blocks: blocks.map(({ first, last, combinations }) => ({
        first: this.layout?.name(first),
        last: this.layout?.name(last),
        combinations: this.by.namesOf(combinations),
      })),
    };
  }

  selectors(blocks: readonly Block[]): string[] {
    return this.tails(blocks).map((tail) => joinParts(this.view, tail));
  }

  /** A text for each range and `by` value. */
  labels(blocks: readonly Block[]): string[] {
    return this.tails(blocks).map((tail) => unescapeValue(tail.replaceAll('/', ' · ')) || this.view);
  }

  /** One range gets the short form, which also keeps the direction in which it was chosen. */
  address(blocks: readonly Block[], isBackward = false): Address {
    const [block] = blocks;
    if (!block || !this.layout || blocks.length > 1) return { select: this.selectors(blocks), at: [], to: [], by: [] };
    const ends = this.ends(block);
    const [at = '', ...to] = isBackward ? ends.reverse() : ends;
    return { select: [], at: [at], to, by: this.by.selectors(block.combinations).filter(Boolean) };
  }

  /** The plan is forced if it could not build all of the blocks otherwise. */
  plan(blocks: readonly Block[]): { url: string; isForced: boolean } {
    const tally = this.states.tally(blocks);
    const isForced = !!tally.fresh || tally.pruned === total(tally);
    return { url: buildUrl('/plan', { select: this.selectors(blocks), force: isForced, readers: true }), isForced };
  }

  private tails(blocks: readonly Block[]): string[] {
    const tails = blocks.flatMap((block) =>
      this.by.selectors(block.combinations).map((by) => joinParts(this.ends(block).join('..'), by)),
    );
    return [...new Set(tails)];
  }

  private ends({ first, last }: Block): string[] {
    return [...new Set([first, last])].flatMap((period) => this.layout?.name(period) ?? []);
  }
}

/** The combinations that the blocks have in some period, or in any. */
export function combinationsIn(blocks: readonly Block[], period?: number): number[] {
  const inPeriod = blocks.filter(({ first, last }) => period === undefined || (period >= first && period <= last));
  return [...new Set(inPeriod.flatMap(({ combinations }) => combinations))].sort((a, b) => a - b);
}
