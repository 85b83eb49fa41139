import { rm } from 'node:fs/promises';
import { withDatabase } from '../../databases/database.ts';
import { Fault } from '../../errors/errors.ts';
import { addressOf, type DatabaseView, placeOf, SourceTable } from './source-table.ts';
import { convertSpool } from './spool.ts';

export interface Pulled {
  /** Of the table, as the snapshot had it. */
  readonly digest: string;
  /** How many different keys the whole table has. */
  readonly keys: number;
  /** The database itself lets no two rows share the view's key. */
  readonly isKeyUnique: boolean;
}

/**
 * Writes a table's rows as Parquet, all from one snapshot. With `since`, only those whose check column has that value, a
 * higher one or none: a row that shares the last value may have come after the last pull.
 */
export async function pull(
  view: DatabaseView,
  since: string | undefined,
  target: string,
  signal: AbortSignal,
): Promise<Pulled> {
  const { recipe, strategy } = view;
  const address = addressOf(view);
  const spool = `${target}.csv`;
  const { expected, ...pulled } = await withDatabase(
    address,
    async (database) => {
      await database.beginSnapshot();
      const table = await database.describe(recipe.table);
      if (!table)
        throw new Fault(`${address.label} has no table ${recipe.table}`, {
          at: placeOf(view),
          remedy: 'Check its name.',
        });
      const source = new SourceTable(database, table, view);
      const { digest, rows } = await source.survey();
      const by = database.name(source.checkColumn?.name ?? '');
      const literal = since !== undefined && (/^-?\d+(\.\d+)?$/.test(since) ? since : database.text(since));
      const from = `FROM ${table.sql}${literal ? ` WHERE ${by} >= ${literal} OR ${by} IS NULL` : ''}`;
      const key = strategy?.kind === 'merge' ? strategy.key.map((name) => source.column(name).name) : [];
      const isKeyUnique = table.primaryKey.length > 0 && table.primaryKey.every((name) => key.includes(name));
      const distinct = `FROM (SELECT DISTINCT ${key.map(database.name).join(', ')} FROM ${table.sql}) skep_keys`;
      const keys = literal && !isKeyUnique ? await source.count(distinct) : rows;
      // A first cell that is never NULL, or a row of one NULL would be an empty line.
      await database.copyOut(["'1'", ...source.columns.map((column) => database.exact(column))], from, spool);
      return { digest, keys, isKeyUnique, expected: literal ? await source.count(from) : rows };
    },
    signal,
  );
  const rows = await convertSpool(view, spool, target, signal).finally(() => rm(spool, { force: true }));
  if (rows === expected) return pulled;
  throw new Fault(`${recipe.table} has ${expected} rows to pull, and ${rows} arrived`, {
    at: placeOf(view),
    remedy: 'A table without transactions must not change while it is pulled.',
    passing: true,
  });
}
