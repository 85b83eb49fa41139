import { formatNumber, pluralize } from '../../../base/errors/wording.ts';
import type { ViewDiff } from '../../../tools/diff/diff-view.ts';
import { type Note, type ReportContext, reportView, type ViewReport } from '../../../tools/diff/report/view-report.ts';
import { printable, type Styler } from '../terminal.ts';
import { sampleLines, styleSpans } from './sample-table.ts';
import { formatTable } from './table.ts';

export interface DiffDisplay extends ReportContext {
  readonly style: Styler;
  readonly width: number;
}

const SHOWN_PARTITIONS = 10;
const INDENT = '  ';

/** One view: a heading, and below it what differs and what was not compared. */
export function viewDiffLines(diff: ViewDiff, display: DiffDisplay): string[] {
  const { style, width } = display;
  const { verdict, changes, notes, counts, columns, samples } = reportView(diff, display);
  const sections = [
    [...changes.map((line) => styleSpans(line, style)), ...noteLines(notes).map((line) => style('yellow', line))],
    countLines(counts, style),
    columnLines(columns, style),
    sampleLines(samples, style, width - INDENT.length),
  ];
  const [first = [], ...others] = sections.map((lines) => lines.map((line) => INDENT + line));
  const isLeftOut = diff.counts.length === 0 && diff.leftOut.length > 0 && first.length === 1;
  if (isLeftOut) return [`${style('bold', diff.view)}${first[0]}`];
  const heading = `${style('bold', diff.view)}  ${styleSpans(verdict, style)}`;
  return [heading, ...first, ...others.flatMap((lines) => (lines.length > 0 ? ['', ...lines] : []))];
}

export function noteLines(notes: readonly Note[]): string[] {
  return notes.flatMap(({ text }) => printable(text).split('\n'));
}

function countLines(counts: ViewReport['counts'], style: Styler): string[] {
  if (!counts) return [];
  const { headers, partitions, totals } = counts;
  const shown = partitions.length > SHOWN_PARTITIONS ? partitions.slice(0, SHOWN_PARTITIONS - 1) : partitions;
  const more = partitions.slice(shown.length);
  const rest = {
    label: `${formatNumber(more.length)} more`,
    figures: headers.map((_, at) => more.reduce((sum, { figures }) => sum + (figures[at] ?? 0), 0)),
  };
  const rows = [...shown, ...(more.length > 0 ? [rest] : []), ...totals];
  return formatTable(
    [
      ['', ...headers].map((name) => style('dim', name)),
      ...rows.map(({ label, figures }) => [printable(label), ...figures.map(formatNumber)]),
    ],
    [false, ...headers.map(() => true)],
  );
}

function columnLines(columns: ViewReport['columns'], style: Styler): string[] {
  if (!columns) return [];
  const rows = columns.rows.map(({ name, rows: count, share }) => [printable(name), pluralize(count, 'row'), share]);
  return [style('dim', printable(`${columns.heading}:`)), ...formatTable(rows, [false, true, true])];
}
