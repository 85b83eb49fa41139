import type { Problem } from '../errors/errors.ts';
import { tokenize } from '../hiveql/tokens.ts';
import { figure, MOST_SQL_TOKENS } from '../project/limits.ts';
import { positionIn, type Sql, textOf } from './sql.ts';

/** Where SQL grows too long, if it does. */
export function sqlSizeProblem(pieces: Sql): Problem | undefined {
  const length = pieces.reduce((sum, { text }) => sum + text.length, 0);
  const surplus = length > MOST_SQL_TOKENS && tokenize(textOf(pieces), MOST_SQL_TOKENS + 1)[MOST_SQL_TOKENS];
  if (!surplus) return undefined;
  const cause = `the SQL has more than ${figure(MOST_SQL_TOKENS)} tokens`;
  return {
    at: positionIn(pieces, surplus.start),
    cause,
    remedy: 'Move its lists of values to a source table, and join that.',
  };
}
