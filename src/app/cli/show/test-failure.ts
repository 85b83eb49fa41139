import { pluralize, unicodeEscape } from '../../../base/errors/wording.ts';
import type { Row } from '../../../tools/view-tests/compare.ts';
import type { TestResult } from '../../../tools/view-tests/run-tests.ts';
import { printable, type Styler } from '../terminal.ts';
import { formatTable } from './table.ts';

const MAX_ROWS = 30;
/** Combining accents count too, since a letter with one looks just like the accented letter. */
const INVISIBLE = /(?! )[\p{Cc}\p{Cf}\p{Z}]|[\u0300-\u036f]/gu;

/** Why a test failed: its error, or a table of the rows that differ. */
export function failureLines({ differences, error }: TestResult, style: Styler): string[] {
  if (!differences) return printable(error ?? '').split('\n');
  const { missing, extra, changed } = differences;
  const compared = [...changed.map(({ expected }) => expected), ...missing, ...extra].flatMap(Object.keys);
  const order = Object.keys(extra[0] ?? changed[0]?.actual ?? {});
  const columns = [...new Set([...order.filter((name) => compared.includes(name)), ...compared])];
  if (columns.length === 0) return [`${style('red', 'missing')}  ${pluralize(missing.length, 'row')}`];
  const cells = (row: Row): string[] => columns.map((name) => cell(row[name]));
  const rows = [
    ...changed.map(({ expected, actual, columns: differing }) => [
      style('yellow', 'changed'),
      ...columns.map((name) =>
        differing.includes(name)
          ? style('yellow', `${cell(actual[name])}, not ${cell(expected[name])}`)
          : cell(actual[name]),
      ),
    ]),
    ...missing.map((row) => [style('red', 'missing'), ...cells(row)]),
    ...extra.map((row) => [style('green', 'extra'), ...cells(row)]),
  ];
  const more = rows.length > MAX_ROWS ? [`and ${rows.length - MAX_ROWS} more`] : [];
  return [...formatTable([['', ...columns.map((name) => style('bold', name))], ...rows.slice(0, MAX_ROWS)]), ...more];
}

/** Text is quoted where it could be taken for something else, and invisible characters are escaped. */
function cell(value: unknown): string {
  if (value === undefined || value === null) return value === null ? 'NULL' : '';
  const isPlain = typeof value === 'string' && /^(?!NULL$)[^\s"](.*\S)?$/.test(value) && value.search(INVISIBLE) < 0;
  return isPlain ? value : JSON.stringify(value).replace(INVISIBLE, unicodeEscape);
}
