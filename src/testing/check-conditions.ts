import { allColumns } from '../compile/all-columns.ts';
import { offence } from '../compile/checks.ts';
import type { CompiledView } from '../compile/model.ts';
import { positionIn, sql, textOf } from '../compile/sql.ts';
import { typeQuery } from '../engines/embedded/translate/translate.ts';
import { Fault, type Problem, SqlFault } from '../errors/errors.ts';
import { parseStatement } from '../hiveql/syntax/parse.ts';

/** The columns that a view's `expect` checks name, and that it does not have. Any other fault is the engine's to judge. */
export function unknownCheckedColumns({ checks, table }: CompiledView): Problem[] {
  const catalog = { table: () => ({ columns: allColumns(table), sql: '(SELECT 1)' }), macro: () => undefined };
  return checks.flatMap((check) => {
    if (check.kind !== 'expect' || table.columns.length === 0) return [];
    const query = sql`SELECT ${offence(check) ?? []} FROM skep_rows`;
    try {
      const statement = parseStatement(textOf(query));
      if (statement.kind === 'query') typeQuery(statement.query, catalog);
      return [];
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      if (!(error instanceof SqlFault) || !error.message.startsWith('unknown column')) return [];
      return { at: positionIn(query, error.offset, error.length), cause: error.message, remedy: error.remedy };
    }
  });
}
