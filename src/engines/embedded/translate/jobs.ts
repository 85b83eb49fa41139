/**
 * Hive vectorises a query that it runs as a job, and a few functions then give other answers. Whether it is one is
 * known only when all of it is translated, so rules write this condition, which `asJob` makes true.
 */
export const IS_JOB = '/*job*/false';

export function asJob(sql: string): string {
  if (!sql.includes(IS_JOB)) return sql;
  return sql.replace(/\/\*job\*\/false|'[^']*'|"[^"]*"/g, (whole) => (whole === IS_JOB ? 'true' : whole));
}
