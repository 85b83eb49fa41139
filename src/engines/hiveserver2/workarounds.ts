import { type Sql, textOf } from '../../compile/sql.ts';
import { codeTokens, is } from '../../hiveql/tokens.ts';

/** Each keeps Hive 4.0.1 from a wrong answer in statements that hold its word. */
const WORKAROUNDS = [
  // It pushes a filter on both sides of a LATERAL VIEW down, finds no place for it there, and loses it. A query then
  // gives rows that its WHERE excludes, and a dynamic insert overwrites partitions outside its range.
  { word: 'lateral', setting: 'hive.ppd.remove.duplicatefilters=false' },
  // Its vectorised windows cut a running average of integers to a whole number, overlook IGNORE NULLS, take 0 for many
  // a default of lag, and give 0 or fail for an argument such as coalesce(x, 0).
  { word: 'over', setting: 'hive.vectorized.execution.ptf.enabled=false' },
];

/** The settings for some statements: first those that keep the server from a known wrong answer, then the user's. */
export function settingsFor(statements: readonly Sql[], settings: readonly string[]): readonly string[] {
  const tokens = statements.flatMap((statement) => codeTokens(textOf(statement)));
  const needed = WORKAROUNDS.filter(({ word }) => tokens.some((token) => is(token, word)));
  return [...needed.map(({ setting }) => setting), ...settings];
}
