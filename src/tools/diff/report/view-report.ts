// Puts the diff of one view into words and figures. The terminal and the page only lay them out.

import { formatError } from '../../../base/errors/format.ts';
import { formatList, formatNumber, pluralize } from '../../../base/errors/wording.ts';
import { differs, type PartitionCounts } from '../../../engines/compare/compare-rows.ts';
import type { Graph } from '../../../model/graph/graph.ts';
import { abbreviateRanges, formatRanges, groupByNote } from '../../../model/graph/ranges.ts';
import { type IndexNote, type ViewDiff, viewDiffers } from '../diff-view.ts';
import type { ColumnChange } from '../match-columns.ts';
import { describeSamples, type Mask, type Samples } from './samples.ts';
import type { Spans } from './spans.ts';

export interface ReportContext {
  readonly graph: Graph;
  /** The names of the two environments. */
  readonly before: string;
  readonly after: string;
  readonly mask: Mask;
}

export interface CountsRow {
  readonly label: string;
  readonly figures: readonly number[];
}

export interface ViewReport {
  readonly view: string;
  readonly verdict: Spans;
  /** A line for each way in which the columns or the partitioning differ. */
  readonly changes: readonly Spans[];
  readonly notes: readonly Note[];
  /** Absent if no rows differ. The label of a partition is its range, as a selector has it. */
  readonly counts?: {
    readonly headers: readonly string[];
    readonly partitions: readonly CountsRow[];
    readonly totals: readonly CountsRow[];
  };
  readonly columns?: {
    readonly heading: string;
    readonly rows: readonly { readonly name: string; readonly rows: number; readonly share: string }[];
  };
  readonly samples: Samples;
}

export interface Note {
  readonly text: string;
  /** The partitions that it is about. */
  readonly indexes?: readonly number[];
}

export function reportView(diff: ViewDiff, context: ReportContext): ViewReport {
  const { graph, mask } = context;
  const indexByName = new Map(diff.counts.map(({ partition }, at) => [partition.name, diff.indexes[at] as number]));
  const rangeOf = (name: string): string =>
    formatRanges(graph.partitions(diff.view), [indexByName.get(name) as number]).join();
  return {
    view: diff.view,
    verdict: verdict(diff),
    changes: describeChanges(diff),
    notes: listNotes(diff, graph),
    counts: countsTable(diff, context, rangeOf),
    columns: changedColumns(diff),
    samples: describeSamples(diff, mask, rangeOf),
  };
}

/** All that keeps the counts from being the whole truth. */
export function listNotes(diff: ViewDiff, graph: Graph): Note[] {
  const { view, error, lacking, key } = diff;
  if (error) return [{ text: formatError(error) }];
  const grouped = (notes: readonly IndexNote[], describe: (range: string, note: string) => string): Note[] =>
    groupByNote(
      graph,
      notes.map((each) => ({ view, ...each })),
    ).map(({ ranges, note, indexes }) => ({ text: describe(abbreviateRanges(ranges), note), indexes }));
  const unpaired = sum(diff.counts, (each) => each.unpaired);
  const general = [
    ...diff.uncompared.map(({ column, reason }) => `left out the column ${column}: ${reason}`),
    ...(lacking ? [`--key is not used, since the column ${lacking} is not compared here`] : []),
    ...(unpaired > 0
      ? [`the key ${keyLabel(key)} is not unique, so ${pluralize(unpaired, 'row')} count as added or removed`]
      : []),
  ];
  return [
    ...grouped(diff.leftOut, (range, note) => `left out${range && ` ${range}`}: ${note}`),
    ...grouped(diff.caveats, (range, note) => `${range && `${range}  `}${note}`),
    ...general.map((text) => ({ text })),
  ];
}

function verdict(diff: ViewDiff): Spans {
  const { counts, error, partitioning, changes, uncompared } = diff;
  if (error) return [{ text: 'could not be compared', colour: 'red' }];
  const isWhole = counts[0]?.partition.name === '';
  const partitions = pluralize(counts.length, 'partition');
  const differing = counts.filter(differs).length;
  if (differing > 0)
    return [{ text: `rows differ${isWhole ? '' : ` in ${formatNumber(differing)} of ${partitions}`}`, colour: 'red' }];
  if (counts.length === 0)
    return [partitioning ? { text: 'partitioned differently', colour: 'red' } : { text: 'no partition to compare' }];
  const total = sum(counts, (each) => each.rows);
  const rows = `${pluralize(total, 'row')}${isWhole ? '' : ` in ${partitions}`}`;
  const isPartial = uncompared.length > 0 || changes.some(({ change }) => change === 'added' || change === 'removed');
  const same = `the same${isPartial ? ' in the other columns' : ''}: ${rows}`;
  return viewDiffers(diff)
    ? [{ text: 'columns differ', colour: 'red' }, { text: `; ${same}` }]
    : [{ text: same, colour: 'green' }];
}

function describeChanges({ changes, partitioning }: ViewDiff): Spans[] {
  const describe = ({ column, change, from, to }: ColumnChange): Spans => {
    const what = change === 'renamed' ? `${from} → ${to}` : `${column} ${[from, to].filter(Boolean).join(' → ')}`;
    const colour = change === 'added' ? 'green' : change === 'removed' ? 'red' : 'yellow';
    return [{ text: change, colour }, { text: ` column ${what}` }];
  };
  const text = partitioning && `partitioned by ${partitioning.from} → ${partitioning.to}, so no rows are compared`;
  return [...(text ? [[{ text }]] : []), ...changes.map(describe)];
}

function countsTable(
  { counts, key }: ViewDiff,
  { before, after }: ReportContext,
  rangeOf: (name: string) => string,
): ViewReport['counts'] {
  const differing = counts.filter(differs);
  if (differing.length === 0) return undefined;
  const figures: [string, (each: PartitionCounts) => number][] = [
    [`rows in ${before}`, ({ rows, added, removed }) => rows - added + removed],
    [`in ${after}`, ({ rows }) => rows],
    ['added', ({ added }) => added],
    ['removed', ({ removed }) => removed],
  ];
  if (key) figures.push(['changed', ({ changed }) => changed]);
  const row = (label: string, some: readonly PartitionCounts[]): CountsRow => ({
    label,
    figures: figures.map(([, figure]) => sum(some, figure)),
  });
  const same = counts.filter((each) => !differs(each));
  return {
    headers: figures.map(([name]) => name),
    partitions: differing.map((each) => row(rangeOf(each.partition.name), [each])),
    totals: [
      ...(same.length > 0 ? [row(`${formatNumber(same.length)} the same`, same)] : []),
      ...(counts.length > 1 ? [row('all', counts)] : []),
    ],
  };
}

function changedColumns({ compared, counts, key }: ViewDiff): ViewReport['columns'] {
  const total = sum(counts, ({ rows }) => rows);
  const differing = compared
    .map(({ name }, at) => ({ name, rows: sum(counts, ({ columns }) => columns[at] ?? 0) }))
    .filter(({ rows }) => rows > 0)
    .sort((a, b) => b.rows - a.rows);
  if (differing.length === 0) return undefined;
  return {
    heading: key
      ? `Columns that changed, with rows paired by ${keyLabel(key)}`
      : 'Columns that changed in at least this many rows (--key gives exact counts)',
    rows: differing.map((each) => ({ ...each, share: percentage(each.rows, total) })),
  };
}

function keyLabel(key: readonly string[] = []): string {
  return formatList(key) || 'of partition columns';
}

/** It is 100% only for all, and never 0%. */
function percentage(count: number, total: number): string {
  const share = (100 * count) / total;
  return share < 1 ? '<1%' : `${Math.floor(share)}%`;
}

function sum(counts: readonly PartitionCounts[], figure: (each: PartitionCounts) => number): number {
  return counts.reduce((total, each) => total + figure(each), 0);
}
