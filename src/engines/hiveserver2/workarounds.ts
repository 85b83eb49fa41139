import { type Sql, textOf } from '../../compile/sql.ts';
import { codeTokens, is } from '../../hiveql/tokens.ts';

/**
 * Hive 4.0.1 pushes a filter on both sides of a LATERAL VIEW down, finds no place for it there, and loses it. A query
 * then gives rows that its WHERE excludes, and a dynamic insert overwrites partitions outside its range.
 */
const KEEP_FILTERS = 'hive.ppd.remove.duplicatefilters=false';

/** The settings for some statements: first those that keep the server from a known wrong answer, then the user's. */
export function settingsFor(statements: readonly Sql[], settings: readonly string[]): readonly string[] {
  const isLateral = statements.some((statement) => codeTokens(textOf(statement)).some((token) => is(token, 'lateral')));
  return isLateral ? [KEEP_FILTERS, ...settings] : settings;
}
