import type { Value } from '../../../../src/engines/result.ts';
import { messageOf, SqlFault } from '../../../../src/errors/errors.ts';
import { formatType, type HiveType } from '../../../../src/hiveql/types.ts';
import type { Case } from '../cases/recorded.ts';
import { run, translate } from './warehouse.ts';

/** `same`, `refused`, or what the difference is. */
export async function verdict(recorded: Case): Promise<string> {
  try {
    const translation = translate(recorded.sql);
    const types = translation.columns.map(({ type }) => type);
    const { rows } = await run(translation);
    if (recorded.error) return `Hive fails (${recorded.error}), but we give ${JSON.stringify(rows)}`;
    const names = types.map(recordedName).join();
    if (names !== recorded.types?.join()) return `the types are ${names}, not ${recorded.types}`;
    const [ours, theirs] = [rows, recorded.rows ?? []].map((all) => {
      const texts = all.map((row) => JSON.stringify(row.map((value, index) => comparable(value, types[index]))));
      return recorded.ordered ? texts : texts.sort();
    }) as [string[], string[]];
    if (ours.length !== theirs.length) return `there are ${ours.length} rows, not ${theirs.length}`;
    const wrong = ours.findIndex((row, index) => row !== theirs[index]);
    if (wrong < 0) return 'same';
    const lone = (rows: string[], others: string[]): string | undefined =>
      rows.find((row) => !others.includes(row)) ?? rows[wrong];
    return `a row is ${lone(ours, theirs)}, not ${lone(theirs, ours)}`;
  } catch (error) {
    const message = messageOf(error);
    if (message.includes('the embedded engine does not support')) return 'refused';
    // DuckDB may fail on a value, as Hive does, but never on the SQL that we wrote.
    const isOurs = error instanceof SqlFault || message.startsWith('Invalid Input Error');
    return recorded.error && isOurs ? 'same' : `we fail: ${message}`;
  }
}

/** The protocol gives the parameters of decimals only. */
function recordedName(type: HiveType): string {
  return type.kind === 'decimal' ? formatType(type) : type.kind.replace('void', 'null');
}

/** The last digits of a double depend on the order of a sum, and on the C library. */
function comparable(value: Value, type: HiveType | undefined): Value {
  if (type?.kind === 'binary' && typeof value === 'string') return value.replace(/^hex:/, '');
  if (typeof value !== 'number') return value;
  return type?.kind === 'double' ? Number(value.toPrecision(13)) : type?.kind === 'float' ? Math.fround(value) : value;
}
