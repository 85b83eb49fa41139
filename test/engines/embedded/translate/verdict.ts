import type { Result, Value } from '../../../../src/engines/result.ts';
import { messageOf, SqlFault } from '../../../../src/errors/errors.ts';
import { formatType, type HiveType } from '../../../../src/hiveql/types.ts';
import type { Case } from '../cases/recorded.ts';
import { run, translate } from './warehouse.ts';

const INEXACT = /\b(?:exp|ln|log\d*|pow|power|cbrt|a?(?:sin|cos|tan))\(/;

/** What the embedded engine made of a query. */
interface Outcome {
  types?: HiveType[];
  rows?: Result['rows'];
  failure?: string;
  /** DuckDB may fail on a value, as Hive does, but never on the SQL that we wrote. */
  isMeant?: boolean;
}

export async function embeddedAnswer(sql: string): Promise<Outcome> {
  try {
    const translation = await translate(sql);
    return { types: translation.columns.map(({ type }) => type), rows: (await run(translation)).rows };
  } catch (error) {
    const failure = messageOf(error);
    return { failure, isMeant: error instanceof SqlFault || failure.startsWith('Invalid Input Error') };
  }
}

export function isRefusal({ failure = '' }: Outcome): boolean {
  return failure.includes('the embedded engine does not support');
}

/** `same`, `refused`, or what the difference is. */
export async function verdict(recorded: Case): Promise<string> {
  return judge(await embeddedAnswer(recorded.sql), recorded);
}

export function judge({ types = [], rows = [], failure, isMeant }: Outcome, recorded: Case): string {
  if (isRefusal({ failure })) return 'refused';
  if (failure !== undefined) return recorded.error && isMeant ? 'same' : `we fail: ${failure}`;
  if (recorded.error) return `Hive fails (${recorded.error}), but we give ${JSON.stringify(rows)}`;
  const names = types.map(recordedName).join();
  if (names !== recorded.types?.join()) return `the types are ${names}, not ${recorded.types}`;
  const [ours, theirs] = [rows, recorded.rows ?? []].map((all) => {
    const texts = all.map((row) =>
      JSON.stringify(row.map((value, index) => comparable(value, types[index], recorded.sql))),
    );
    return recorded.ordered ? texts : texts.sort();
  }) as [string[], string[]];
  if (ours.length !== theirs.length) return `there are ${ours.length} rows, not ${theirs.length}`;
  const wrong = ours.findIndex((row, index) => row !== theirs[index]);
  if (wrong < 0) return 'same';
  if (recorded.ordered) return `row ${wrong + 1} is ${ours[wrong]}, not ${theirs[wrong]}`;
  const lone = (rows: string[], others: string[]): string | undefined =>
    rows.find((row) => !others.includes(row)) ?? rows[wrong];
  return `a row is ${lone(ours, theirs)}, not ${lone(theirs, ours)}`;
}

/** The protocol gives the parameters of decimals only. */
function recordedName(type: HiveType): string {
  return type.kind === 'decimal' ? formatType(type) : type.kind.replace('void', 'null');
}

/** The last digits of a double depend on the order of a sum, and on the C library. */
function comparable(value: Value, type: HiveType | undefined, sql: string): Value {
  if (type?.kind === 'binary' && typeof value === 'string') return value.replace(/^hex:/, '');
  if (typeof value === 'string' && INEXACT.test(sql) && type?.kind !== 'decimal') {
    return value.replace(/\d+\.\d{12,}/g, (digits) => Number(digits).toPrecision(13));
  }
  if (typeof value !== 'number') return value;
  return type?.kind === 'double' ? Number(value.toPrecision(13)) : type?.kind === 'float' ? Math.fround(value) : value;
}
