import type { Partitions } from './partitions.ts';
import { formatRanges, formatSelector } from './ranges.ts';

/** Selectors go into URLs, and proxies commonly refuse a request line of more than 8 KB. */
export const MAX_QUERY_LENGTH = 4000;

/** Names some partitions of one view, for a link or a request. */
export interface Selectors {
  readonly select: string[];
  /** Selectors of just those partitions would not fit in a URL, so `select` has the whole view. */
  readonly wider?: true;
}

/** Gives selectors of exactly these partitions, which may come in any order. */
export function exactSelectors(view: string, partitions: Partitions, indexes: readonly number[]): Selectors {
  const sorted = [...new Set(indexes)].sort((a, b) => a - b);
  const plain = formatRanges(partitions, sorted);
  const split = partitions.combinations.length > 1 ? wholePeriodsFirst(partitions, sorted) : plain;
  return selectorsOfRanges(view, split.length < plain.length ? split : plain);
}

/** The same, from ranges as `formatRanges` gives them. */
export function selectorsOfRanges(view: string, ranges: readonly string[]): Selectors {
  const select: string[] = [];
  let length = 0;
  for (const range of ranges) {
    const selector = formatSelector(view, range);
    length += `&${new URLSearchParams({ select: selector })}`.length;
    if (length > MAX_QUERY_LENGTH) return { select: [view], wider: true };
    select.push(selector);
  }
  return { select };
}

/** The periods that have all their `by` values need not name them, even if other periods have only some. */
function wholePeriodsFirst(partitions: Partitions, indexes: readonly number[]): string[] {
  const counts = new Map<number, number>();
  for (const index of indexes) {
    const period = partitions.periodOf(index);
    counts.set(period, (counts.get(period) ?? 0) + 1);
  }
  const isWhole = (index: number): boolean => counts.get(partitions.periodOf(index)) === partitions.combinations.length;
  const rest = indexes.filter((index) => !isWhole(index));
  return [...formatRanges(partitions, indexes.filter(isWhole)), ...formatRanges(partitions, rest)];
}
