import { withoutQuotedOutput } from '../../base/errors/quoted-output.ts';
// Describes many partitions in few words, as ranges in the syntax of selectors.

import { partitionName } from '../../hiveql/partition-names.ts';
import type { PartitionName } from '../contract.ts';
import type { Graph } from './graph.ts';
import type { Partitions } from './partitions.ts';
import { formatPeriod } from './periods.ts';

/** Of one view's errors, so many keep the output that they quote. */
const MAX_OUTPUTS = 3;

export interface NotedPartition {
  readonly view: string;
  readonly index: number;
  readonly note: string;
}

interface NotedRanges {
  readonly view: string;
  readonly indexes: readonly number[];
  readonly ranges: string[];
  readonly count: number;
  readonly note: string;
}

/** Formats ascending indexes as the fewest ranges: 2001-06-01..2001-06-30, or 2001-06/shop=de. */
export function formatRanges(partitions: Partitions, indexes: readonly number[]): string[] {
  const { grain, combinations } = partitions;
  const byCombination = new Map<number, { first: number; last: number }[]>();
  for (const index of indexes) {
    const ranges = byCombination.get(partitions.combinationOf(index)) ?? [];
    byCombination.set(partitions.combinationOf(index), ranges);
    const period = partitions.periodOf(index);
    const previous = ranges.at(-1);
    if (previous?.last === period - 1) previous.last = period;
    else ranges.push({ first: period, last: period });
  }
  // If all combinations have the same periods, their `by` values need not be named.
  const distinct = new Set([...byCombination.values()].map((ranges) => JSON.stringify(ranges)));
  const isUniform = byCombination.size === combinations.length && distinct.size === 1;
  return [...byCombination].slice(0, isUniform ? 1 : undefined).flatMap(([combination, ranges]) =>
    ranges.map(({ first, last }) => {
      const periods = grain ? [...new Set([first, last])].map((period) => formatPeriod(grain, period)).join('..') : '';
      const by = isUniform ? '' : combinationName(partitions, combination);
      return [periods, by].filter(Boolean).join('/');
    }),
  );
}

/** Formats `by` values for a selector. It escapes a final +, which selects readers, and a final space, a URL's +. */
export function combinationName({ partitioning, combinations }: Partitions, combination: number): string {
  const columns = partitioning.by.map(({ column }) => column);
  return partitionName(columns, combinations[combination] ?? []).replace(/[+ ]$/, encodeURIComponent);
}

export function formatSelector(view: string, range: string): string {
  return range ? `${view}/${range}` : view;
}

/** Selectors for some ranges of a view, as they can be typed in a shell. */
export function shellSelectors(view: string, ranges: readonly string[]): string {
  const quoted = (text: string): string => (/^[\w./=%-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);
  return ranges.map((range) => quoted(formatSelector(view, range))).join(' ');
}

/** Like `groupByNote`, but errors that differ only in the selector in their remedy become one group. */
export function groupErrors(graph: Graph, items: readonly NotedPartition[]): NotedRanges[] {
  const placeholder = '<the selector>';
  const general = withFewOutputs(items).map(({ view, index, note }) => {
    const own = shellSelectors(view, formatRanges(graph.partitions(view), [index]));
    return { view, index, note: own === view ? note : note.replaceAll(own, placeholder) };
  });
  return groupByNote(graph, general).map(({ note, ...group }) => ({
    ...group,
    note: note.replaceAll(placeholder, () => shellSelectors(group.view, group.ranges)),
  }));
}

/** A program's output differs for each partition, so a failed backfill would give as many long errors as it has. */
function withFewOutputs(items: readonly NotedPartition[]): NotedPartition[] {
  const shownByView = new Map<string, Set<string>>();
  return items.map((item) => {
    const bare = withoutQuotedOutput(item.note);
    if (bare === item.note) return item;
    const shown = shownByView.get(item.view) ?? new Set();
    if (shown.size < MAX_OUTPUTS) shownByView.set(item.view, shown.add(item.note));
    return shown.has(item.note) ? item : { ...item, note: `${bare}\n  skep history --output shows what they printed.` };
  });
}

/** Groups the partitions of a view that have the same note. */
export function groupByNote(graph: Graph, items: Iterable<NotedPartition>): NotedRanges[] {
  const groups = new Map<string, { view: string; note: string; indexes: number[] }>();
  let group: { view: string; note: string; indexes: number[] } | undefined;
  for (const { view, index, note } of items) {
    // Most items belong to the same group as the one before, which saves a lookup.
    if (group?.view !== view || group.note !== note) {
      const key = `${view} ${note}`;
      group = groups.get(key) ?? { view, note, indexes: [] };
      groups.set(key, group);
    }
    group.indexes.push(index);
  }
  return [...groups.values()].map(({ view, note, indexes }) => ({
    view,
    note,
    indexes,
    count: indexes.length,
    ranges: formatRanges(graph.partitions(view), indexes),
  }));
}

/** Shortens a list of ranges so that it fits on one line. */
export function abbreviateRanges(ranges: readonly string[]): string {
  return ranges.length > 2 ? `${ranges[0]} and ${ranges.length - 1} more ranges` : ranges.join(', ');
}

/** A partition as --json names it. */
export function toPartitionName(graph: Graph, { view, index }: Pick<NotedPartition, 'view' | 'index'>): PartitionName {
  return { view, partition: graph.partitions(view).name(index) };
}
