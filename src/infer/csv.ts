import { Fault, type Problem } from '../errors/errors.ts';
import { listed } from '../errors/wording.ts';
import { STRING } from '../hiveql/types.ts';
import { csvRows, isContinental } from '../sources/files/csv.ts';
import { findHeader, type Header } from '../sources/files/csv-header.ts';
import type { SourceFile } from '../sources/files/file.ts';
import { shown } from '../sources/files/misfit.ts';
import { plainName } from '../sources/files/names.ts';
import { CsvColumn } from './csv-column.ts';
import { headerNames } from './csv-names.ts';
import type { Fields } from './shape.ts';

export interface Found {
  readonly fields: Fields;
  readonly nulls?: readonly string[];
  readonly warnings?: readonly Problem[];
}

/** Reads every row, with the very reader that loads the file. */
export async function csvFields(file: SourceFile): Promise<Found> {
  const { decimal_mark, date_order } = file.options;
  const declared = (await headerNames(file)).map((name) => ({ name, type: STRING }));
  const header = (await findHeader(file, declared)) as Header;
  const columns = declared.map(({ name }) => ({ name, cells: new CsvColumn(decimal_mark, date_order) }));
  const rows = csvRows(file, declared, header);
  for await (const batch of rows.batches()) {
    for (const row of batch) {
      const flaw = rows.flaw?.(row);
      if (flaw) throw flaw;
      for (const [at, { cells }] of columns.entries()) cells.take(row.item[header.indexes[at] ?? -1] ?? '', row.line);
    }
  }

  const [numbers = [], times = []] = ['number', 'time'].map((kind) =>
    columns.filter(({ cells }) => cells.kind === kind),
  );
  const marks = new Set(numbers.flatMap(({ cells }) => (cells.numbers.ways.length === 1 ? cells.numbers.ways : [])));
  for (const { name, cells } of numbers.filter((each) => each.cells.numbers.ways.length > 1 && marks.size !== 1)) {
    const { text, line } = cells.numbers.doubt ?? {};
    if (!text || (marks.size === 0 && !isContinental(header) && !text.includes(','))) continue;
    throw new Fault(`column ${name}: ${shown(text)} may have a fraction or a thousands separator`, {
      at: { file: file.name, line },
      remedy: 'Add --decimal-mark point (as in 1,234.5) or --decimal-mark comma (as in 1.234,5).',
    });
  }

  const warnings: Problem[] = [];
  const undecided = times.find(({ cells }) => cells.dates.doubt && cells.dates.ways.length > 1);
  const doubt = undecided?.cells.dates.doubt;
  if (doubt && times.every(({ cells }) => cells.dates.ways.length > 1)) {
    const cause = `column ${undecided.name}: ${shown(doubt.text)} may have the day or the month first`;
    warnings.push({
      at: { file: file.name, line: doubt.line },
      cause,
      remedy: 'Add --date-order dmy or --date-order mdy.',
    });
  }
  for (const { name } of times.filter(({ cells }) => cells.hasShortYears))
    warnings.push({
      cause: `column ${name} has years of two digits`,
      remedy: 'Set `two_digit_years_from: 1970` beside `file:`.',
    });
  const nulls = [...new Set(columns.flatMap(({ cells }) => (cells.kind === 'text' ? [] : [...cells.nulls])))];
  if (nulls.length > 0)
    warnings.push({ cause: `null_values has ${listed(nulls.map(shown))} read as NULL, in columns of text too` });
  const [mark = 'point'] = marks;
  const fields = new Map(columns.map(({ name, cells }) => [plainName(name), { name, shape: cells.shape(mark) }]));
  return { fields, nulls, warnings };
}
