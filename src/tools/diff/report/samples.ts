import { formatNumber } from '../../../base/errors/wording.ts';
import type { SampleRow } from '../../../engines/compare/compare-rows.ts';
import type { SampleValue } from '../../../engines/compare/read-values.ts';
import type { ViewDiff } from '../diff-view.ts';
import type { Span, Spans } from './spans.ts';
import { shorten, valueText } from './value-text.ts';

/** A few rows that differ, with all compared columns. No cell has the value of a sensitive column. */
export interface Samples {
  readonly columns: readonly { readonly name: string; readonly isKey: boolean }[];
  readonly rows: readonly {
    readonly marker: Span;
    /** Its partition, as a selector has it. */
    readonly range: string;
    readonly cells: readonly Spans[];
    /** The positions of the columns that differ. */
    readonly differing: readonly number[];
  }[];
}

/** Hides the secrets in a value. */
export type Mask = (text: string) => string;

/** A row to show, and without a key the row of the other side that it probably stands for. */
interface Line {
  readonly row: SampleRow;
  readonly twin?: SampleRow;
}

const CHANGED_ROWS = 5;
const ADDED_OR_REMOVED_ROWS = 3;
const HIDDEN = '(sensitive)';

export function describeSamples(diff: ViewDiff, mask: Mask, rangeOf: (partition: string) => string): Samples {
  return {
    columns: diff.compared.map(({ name }) => ({
      name: valueText({ kind: 'text', text: name }, String),
      isKey: !!diff.key?.includes(name),
    })),
    rows: chooseLines(diff).map((line) => ({
      marker: marker(line.row),
      range: rangeOf(line.row.partition),
      cells: diff.compared.map(({ isHidden }, at) => cell(line, at, isHidden, mask)),
      differing: differingColumns(line),
    })),
  };
}

function differingColumns({ row, twin }: Line): number[] {
  if (!twin) return [...row.formers.keys()];
  return [...row.values.keys()].filter((at) => JSON.stringify(row.values[at]) !== JSON.stringify(twin.values[at]));
}

function chooseLines({ samples, key, compared, counts }: ViewDiff): Line[] {
  const [changed = [], removed = [], added = []] = [0, -1, 1].map((sign) =>
    samples
      .filter(({ times }) => Math.sign(times) === sign)
      .slice(0, sign === 0 ? CHANGED_ROWS : ADDED_OR_REMOVED_ROWS),
  );
  const steady = [...compared.keys()].filter((at) => !counts.some((each) => each.columns[at]));
  const identity = ({ partition, values }: SampleRow): string =>
    JSON.stringify([partition, steady.map((at) => values[at])]);
  const lines: Line[] = changed.map((row) => ({ row }));
  for (const row of removed) {
    const at = key ? -1 : added.findIndex((each) => identity(each) === identity(row));
    const [twin] = at < 0 ? [] : added.splice(at, 1);
    lines.push({ row, twin }, ...(twin ? [{ row: twin, twin: row }] : []));
  }
  return [...lines, ...added.map((row) => ({ row }))];
}

function colourOf({ times }: SampleRow): Span['colour'] {
  return times === 0 ? 'yellow' : times < 0 ? 'red' : 'green';
}

function marker(row: SampleRow): Span {
  const { times } = row;
  const sign = times === 0 ? '~' : times < 0 ? '-' : '+';
  return { text: Math.abs(times) > 1 ? `${sign} ${formatNumber(Math.abs(times))}×` : sign, colour: colourOf(row) };
}

function cell({ row, twin }: Line, at: number, isHidden: boolean, mask: Mask): Spans {
  if (isHidden)
    return [row.formers.has(at) ? { text: `${HIDDEN} changed`, colour: 'yellow' } : { text: HIDDEN, colour: 'dim' }];
  const text = (value: SampleValue = null): string => valueText(value, mask);
  const value = text(row.values[at]);
  if (row.formers.has(at)) {
    const former = text(row.formers.get(at));
    return [
      { text: shorten(former, value), colour: 'red' },
      { text: ' → ' },
      { text: shorten(value, former), colour: 'green' },
    ];
  }
  const other = twin ? text(twin.values[at]) : value;
  return [other === value ? { text: shorten(value) } : { text: shorten(value, other), colour: colourOf(row) }];
}
