import { writeFile } from 'node:fs/promises';
import { duckText, duckType } from '../../duckdb/sql.ts';
import type { Fault } from '../../errors/errors.ts';
import type { Column } from '../../hiveql/types.ts';
import type { SourceFile } from './file.ts';
import type { Json } from './json-syntax.ts';
import type { Keys } from './keys.ts';
import { Misfit } from './misfit.ts';
import type { DecimalMark } from './numbers.ts';
import type { FileOptions } from './options.ts';
import type { Reading } from './reading.ts';
import type { Located } from './text.ts';
import { type Spelling, Values } from './values.ts';

/** The rows of a text file. They can be read more than once. */
export interface Rows<Row> {
  batches(): AsyncIterable<readonly Located<Row>[]>;
  /** One value for each declared column. */
  values(row: Row): readonly Json[];
  /** True if 1.234 could well be over a thousand, when nothing in the file says which it is. */
  readonly continental?: boolean;
}

export interface Rewriting {
  readonly file: SourceFile;
  readonly columns: readonly Column[];
  readonly keys: Keys;
  readonly copy: string;
}

/** Checks every value of a text file, and writes a copy of it in the one spelling that DuckDB cannot misread. */
export async function rewrite<Row>(rows: Rows<Row>, { file, columns, keys, copy }: Rewriting): Promise<Reading> {
  const doubts = new Map<Spelling, Fault>();
  let line = 0;
  let longest = 0;

  async function* lines(values: Values): AsyncGenerator<string> {
    for await (const batch of rows.batches()) {
      let text = '';
      for (const row of batch) {
        line = row.line;
        const record = values.record(rows.values(row.item), columns, '');
        longest = Math.max(longest, record.length);
        text += `${record}\n`;
      }
      yield text;
    }
  }

  async function write(options: FileOptions): Promise<Values> {
    const values = new Values(options, keys, (key, misfit) => {
      if (!doubts.has(key)) doubts.set(key, misfit().at({ file: file.name, line }));
    });
    try {
      await writeFile(copy, lines(values));
    } catch (error) {
      throw error instanceof Misfit ? error.at({ file: file.name, line }) : error;
    }
    return values;
  }

  const { habits } = await write(file.options);
  if (doubts.size > 0) {
    const usualMark: DecimalMark | undefined = rows.continental ? undefined : 'point';
    const settled = { date_order: habits.date_order.shown(), decimal_mark: habits.decimal_mark.shown(usualMark) };
    for (const [key, fault] of doubts) if (!settled[key]) throw fault;
    await write({ ...file.options, ...settled });
  }
  return copyReading(copy, columns, longest);
}

function copyReading(path: string, columns: readonly Column[], longest: number): Reading {
  const types = columns.map(({ name, type }) => `${duckText(name)}: ${duckText(duckType(type))}`);
  // A character takes up to three bytes. The floor lets most copies share one reading.
  const bytes = Math.max(2 ** 20, 4 * longest);
  const settings = `format = 'newline_delimited', columns = {${types.join(', ')}}, maximum_object_size = ${bytes}`;
  return { path, select: 'SELECT *', reader: 'read_json', settings };
}
