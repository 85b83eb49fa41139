import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { allColumns } from '../compile/all-columns.ts';
import type { CompiledExport } from '../compile/exports.ts';
import type { CompiledView } from '../compile/model.ts';
import { within } from '../compile/staging.ts';
import type { Engine } from '../engines/engine.ts';
import type { Value } from '../engines/result.ts';
import type { Partition } from '../graph/partitions.ts';
import { complexJson } from '../hiveql/complex-value.ts';
import { DEFAULT_PARTITION } from '../hiveql/partition-names.ts';
import { quoteName, quoteTable } from '../hiveql/quoting.ts';
import { type Column, innerTypes } from '../hiveql/types.ts';

/** The rows of some partitions, read from the warehouse before any target is touched. */
export interface Parcel {
  readonly view: CompiledView;
  /** One, unless the target is made anew. */
  readonly partitions: readonly Partition[];
  /** The partition columns come last. */
  readonly columns: readonly Column[];
  readonly rows: number;
  /** For `append` alone: of the view, the partitions and the rows, in whichever order those came. */
  readonly digest: string;
  /** A folder for scratch files. */
  readonly scratch: string;
  readonly signal: AbortSignal;
  /** An array, a map or a struct is its JSON text. */
  pages(): AsyncIterable<readonly Value[][]>;
  /** Throws if another process may have taken the export over. Called just before the rows count. */
  confirm(): Promise<void>;
}

type Order = Pick<Parcel, 'view' | 'partitions' | 'scratch' | 'signal' | 'confirm'> & Pick<CompiledExport, 'mode'>;

const ROWS_A_LINE = 2000;

export async function readParcel(engine: Engine, order: Order): Promise<Parcel> {
  const { view, partitions, scratch, signal } = order;
  const { table } = view;
  const columns = allColumns(table);
  const cleaners = columns.map((column) => cleanerOf(column, table.dynamicColumns.includes(column.name)));
  const query = `SELECT ${columns.map(({ name }) => quoteName(name)).join(', ')} FROM ${quoteTable(table.name)} WHERE ${within(table, partitions)}`;
  const spool = `${scratch}/rows`;
  const handle = await open(spool, 'w');
  let [rows, sum] = [0, 0n];
  const keep = async (page: readonly (readonly Value[])[]): Promise<void> => {
    const texts = page.map((row) =>
      JSON.stringify(row.map((value, at) => (value === null ? null : cleaners[at]?.(value)))),
    );
    if (order.mode === 'append')
      for (const text of texts) sum += createHash('sha1').update(text).digest().readBigUInt64BE();
    rows += texts.length;
    for (let at = 0; at < texts.length; at += ROWS_A_LINE)
      await handle.appendFile(`[${texts.slice(at, at + ROWS_A_LINE).join()}]\n`);
  };
  await engine.stream(query, keep, signal).finally(() => handle.close());
  const digest = createHash('sha256').update(
    JSON.stringify([view.name, partitions.map(({ name }) => name), rows, String(sum)]),
  );
  async function* pages(): AsyncGenerator<Value[][]> {
    const input = createReadStream(spool, { signal });
    let text = '';
    for await (const chunk of input.setEncoding('utf8') as AsyncIterable<string>) {
      const lines = chunk.split('\n');
      lines[0] = text + lines[0];
      text = lines.pop() ?? '';
      for (const line of lines) yield JSON.parse(line);
    }
  }
  return { ...order, columns, rows, digest: digest.digest('hex'), pages };
}

function cleanerOf({ type }: Column, isDynamic: boolean): (value: Value) => Value {
  if (isDynamic) return (value) => (value === DEFAULT_PARTITION ? null : value);
  if (type.kind === 'char') return (value) => String(value).replace(/(?<! ) +$/, '');
  return innerTypes(type).length > 0 ? (value) => complexJson(String(value)) : (value) => value;
}

/** A row as one JSON object. A DECIMAL, or a BIGINT beyond 2^53, is a string, as in `skep query --json`. */
export function jsonRow(columns: readonly Column[], row: readonly Value[]): string {
  const members = columns.map(({ name, type }, at) => {
    const value = row[at] ?? null;
    return `${JSON.stringify(name)}:${innerTypes(type).length > 0 ? value : JSON.stringify(value)}`;
  });
  return `{${members.join(',')}}`;
}
