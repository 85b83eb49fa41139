import { pluralize } from '../../../base/errors/wording.ts';
import type { Samples } from '../../../tools/diff/report/samples.ts';
import type { Spans } from '../../../tools/diff/report/spans.ts';
import { printable, type Styler } from '../terminal.ts';
import { formatTable, widthOf } from './table.ts';

export function styleSpans(spans: Spans, style: Styler): string {
  return spans.map(({ text, colour }) => (colour ? style(colour, printable(text)) : printable(text))).join('');
}

/** A few rows that differ. If the terminal is too narrow for all columns, the key and those that differ are kept. */
export function sampleLines(samples: Samples, style: Styler, width: number): string[] {
  if (samples.rows.length === 0) return [];
  const rows = [
    { start: ['', ''], cells: samples.columns.map(({ name }) => style('dim', name)), differing: [] },
    ...samples.rows.map(({ marker, range, cells, differing }) => ({
      start: [styleSpans([marker], style), printable(range)],
      cells: cells.map((cell) => styleSpans(cell, style)),
      differing,
    })),
  ];
  const all = [...samples.columns.keys()];
  const key = all.filter((at) => samples.columns[at]?.isKey);
  const wanted = [...new Set([...key, ...rows.flatMap(({ differing }) => differing), ...all])];
  let used = Math.max(...formatTable(rows.map(({ start }) => start)).map(widthOf));
  const fitting = wanted.filter((column, place) => {
    used += Math.max(...rows.map(({ cells }) => widthOf(cells[column] ?? ''))) + 2;
    return place <= key.length || used <= width;
  });
  const shown = all.filter((at) => fitting.includes(at));
  const telling = rows.filter(({ differing }) => differing.length === 0 || differing.some((at) => shown.includes(at)));
  const table = formatTable(telling.map(({ start, cells }) => [...start, ...shown.map((at) => cells[at] ?? '')]));
  const more = all.length - shown.length;
  return more > 0 ? [...table, style('dim', `and ${pluralize(more, 'more column')}`)] : table;
}
