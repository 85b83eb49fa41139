import { duckText, duckType } from '../../../duckdb/sql.ts';
import type { HiveType } from '../../../hiveql/types.ts';
import { type Decimal, isText } from './kinds.ts';

/** A translated expression. */
export interface Value {
  /** Has exactly the DuckDB type of `type`, and needs no parentheses as an operand. */
  readonly sql: string;
  readonly type: HiveType;
  /** The text of a literal, or null for NULL. */
  readonly constant?: string | null;
  /** It reads no column, so Hive computes it while it compiles. */
  readonly isFixed?: boolean;
  /** A CHAR that Hive has not padded, and will not unless it passes through a file. */
  readonly isUnpadded?: boolean;
  /** The number that was cast to this string. Hive's planner drops that cast if a cast to a number follows. */
  readonly printed?: Value;
  /** The arguments of array(…) or struct(…), for what takes them one by one. */
  readonly elements?: readonly Value[];
  /**
   * Hive types a query twice, and the second time counts only the digits that a literal in a CASE really has.
   * Arithmetic goes by the first type, and the result's schema by this one.
   */
  readonly reported?: Decimal;
}

export function constant(type: HiveType, text: string | null): Value {
  if (text === null) return { sql: cast('NULL', type), type, constant: null };
  return { sql: isText(type) ? duckText(text) : cast(duckText(text), type), type, constant: text };
}

/** DuckDB's own cast. Hive's is `convert`. */
export function cast(sql: string, type: HiveType): string {
  return `CAST(${sql} AS ${duckType(type)})`;
}

export function tryCast(sql: string, type: HiveType): string {
  return `TRY_CAST(${sql} AS ${duckType(type)})`;
}

export function isColumn({ sql }: Value): boolean {
  return /^\w+\.(?:\w+|(?:"[^"]*")+)$/.test(sql);
}

export function sqlOf(values: readonly Value[]): string[] {
  return values.map((value) => value.sql);
}
