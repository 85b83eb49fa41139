import { duckName, duckText } from '../../duckdb/sql.ts';
import type { Column } from '../../hiveql/types.ts';
import { isContinental } from './csv.ts';
import type { Header } from './csv-header.ts';
import type { SourceFile } from './file.ts';
import type { Reading } from './reading.ts';
import { encodingOf } from './text.ts';
import { castText, orRefuse } from './text-casts.ts';

const FRACTIONAL = ['float', 'double', 'decimal'];

/**
 * Lets DuckDB read a clean CSV file by itself, which is many times quicker than rewriting it. The query gives the
 * rows that rewriting would, or fails. There is no reading for a file that is already known not to be clean.
 */
export function directReading(file: SourceFile, columns: readonly Column[], header: Header): Reading | undefined {
  if (header.line > 1 || header.padded || encodingOf(file) !== 'utf-8') return undefined;
  const mark = file.options.decimal_mark;
  const pointIsSure = mark ? mark === 'point' : !isContinental(header);
  if (!pointIsSure && columns.some(({ type }) => FRACTIONAL.includes(type.kind))) return undefined;

  const values: string[] = [];
  for (const [index, { name, type }] of columns.entries()) {
    const cell = `cells.c${header.indexes[index]}`;
    const cast = castText(cell, type);
    if (cast === undefined) return undefined;
    values.push(`${orRefuse(cell, cast, "error('not plain')")} AS ${duckName(name)}`);
  }
  const cells = header.cells.map((_, index) => `c${index}`);
  const nulls = ['', ...(file.options.null_values ?? [])];
  const settings = [
    `auto_detect = false, header = true, strict_mode = true, compression = 'none', quote = '"', escape = '"'`,
    `delim = ${duckText(header.separator)}`,
    `nullstr = [${nulls.map(duckText).join(', ')}]`,
    `columns = {${cells.map((cell) => `${cell}: 'VARCHAR'`).join(', ')}}`,
  ];
  return {
    path: file.path,
    select: `SELECT ${values.join(', ')}`,
    reader: 'read_csv',
    settings: settings.join(', '),
    rest: `AS cells WHERE ${isRow(cells, header)}`,
  };
}

/** Fails on what may be an empty row or a second header. The first test settles nearly every row, and is cheap. */
function isRow(cells: readonly string[], header: Header): string {
  const first = duckText(header.cells[0]?.trim() ?? '');
  return `CASE WHEN c0 >= '!' AND c0 < '~' AND c0 <> ${first} THEN true
    WHEN regexp_matches(concat(${cells.join(', ')}), '[^\\pZ\\pC]') AND NOT contains(concat(${cells.join(', ')}), ${duckText(header.cells.join(''))}) THEN true
    ELSE error('not plain') END`;
}
