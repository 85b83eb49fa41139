import { duckText, duckType } from '../../../duckdb/sql.ts';
import type { HiveType } from '../../../hiveql/types.ts';
import { type Decimal, decimal, isText } from './kinds.ts';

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
  /** A CASE, if or coalesce, into whose branches Hive's planner moves what is done with it. */
  readonly isChoice?: boolean;
  /** The arguments of array(…) or struct(…), for what takes them one by one. */
  readonly elements?: readonly Value[];
  /**
   * Hive types a query twice, and the second time counts only the digits that a literal in a CASE really has.
   * Products and quotients go by the first type, and sums, roundings and the result's schema by this one.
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

/** The decimal type that Hive gives a value the second time, if that is another. */
export function secondType({ type, constant: text, reported }: Value): Decimal | undefined {
  if (type.kind !== 'decimal' || !text) return reported;
  const [whole = '', fraction = ''] = text.split('.');
  const scale = fraction.replace(/0+$/, '').length;
  return decimal(Math.max(1, whole.replace(/^-?0*/, '').length + scale), scale);
}

export function isColumn({ sql }: Value): boolean {
  return /^\w+\.(?:\w+|(?:"[^"]*")+)$/.test(sql);
}

export function sqlOf(values: readonly Value[]): string[] {
  return values.map((value) => value.sql);
}
