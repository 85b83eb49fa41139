import { forBranches, forComparison, unified, widerNumber, withinFamily } from '../convert/common-type.ts';
import { reject } from '../faults.ts';
import { type Decimal, isVoid, VOID } from '../kinds.ts';
import { share } from '../share.ts';
import { constant, sqlOf, type Value } from '../value.ts';
import { comparable, compare } from './comparisons.ts';
import { narrowest } from './decimals.ts';
import { fn, type Rule, type Rules, take, takeAll, wrongArgument } from './rule.ts';

interface Branches extends Omit<Value, 'sql'> {
  readonly sql: readonly string[];
}

/** See `Value.reported`. A NULL beside a column keeps the first type. */
export function reportedType(values: readonly Value[], type: Value['type']): Decimal | undefined {
  const has = (constant: null | undefined): boolean => values.some((value) => value.constant === constant);
  if (type.kind !== 'decimal' || (has(null) && has(undefined))) return undefined;
  const types = values.filter((value) => !isVoid(value.type)).map((value) => value.reported ?? narrowest(value));
  const narrow = types.reduce<Value['type']>(widerNumber, types[0] ?? type);
  return narrow.kind === 'decimal' && narrow.scale === type.scale ? narrow : undefined;
}

function branches(results: readonly Value[], otherwise: Value = constant(VOID, null)): Branches {
  const all = [...results, otherwise];
  const { type, sql } = unified(all, forBranches, 'the branches');
  return { type, sql, reported: reportedType(all, type) };
}

function chain(tests: readonly string[], results: readonly string[]): string {
  return `CASE ${tests.map((test, index) => `WHEN ${test} THEN ${results[index]}`).join(' ')} ELSE ${results.at(-1)} END`;
}

function choice(tests: readonly Value[], results: readonly Value[], otherwise?: Value): Value {
  const { type, sql, reported } = branches(results, otherwise);
  return { sql: chain(sqlOf(tests), sql), type, reported: tests.every((test) => test.isFixed) ? undefined : reported };
}

/** The arguments of a CASE: tests and results by turns, and perhaps an ELSE. */
function partsOf(args: readonly Value[]): { tests: Value[]; results: Value[]; otherwise?: Value } {
  return {
    tests: args.filter((_, index) => index % 2 === 0 && index < args.length - 1),
    results: args.filter((_, index) => index % 2 === 1),
    otherwise: args.length % 2 === 1 ? args.at(-1) : undefined,
  };
}

const when: Rule = (call) => {
  const { tests, results, otherwise } = partsOf(takeAll(call, 'any', 2));
  const wrong = tests.find((test) => test.type.kind !== 'boolean');
  if (wrong) reject(`WHEN takes a boolean, not ${wrong.type.kind}`);
  return choice(tests, results, otherwise);
};

const caseOf: Rule = (call) => {
  const { tests, results, otherwise } = partsOf(takeAll(call, 'any', 3).slice(1));
  const compared = sqlOf(comparable([...call.args.slice(0, 1), ...tests]));
  const { type, sql, reported } = branches(results, otherwise);
  // DuckDB's own CASE x WHEN … would evaluate x again for each branch.
  const chosen = share([...compared, ...sql], (x, ...rest) =>
    chain(
      rest.slice(0, tests.length).map((value) => `${x} = ${value}`),
      rest.slice(tests.length),
    ),
  );
  return { sql: chosen, type, reported };
};

const coalesce: Rule = (call) => {
  const values = takeAll(call, 'any', 1);
  const { type, sql } = unified(values, forBranches, `the arguments of ${call.name}`);
  const reported = call.name === 'coalesce' && !values[0]?.isFixed ? reportedType(values, type) : undefined;
  return { sql: `coalesce(${sql.join(', ')})`, type, reported };
};

const nullif: Rule = (call) => {
  const [a, b] = take(call, ['primitive', 'primitive']);
  if (isVoid(a.type)) wrongArgument(call, 0, 'a value with a type');
  if (!withinFamily(a.type, b.type)) wrongArgument(call, 1, `a value like its first, ${a.type.kind},`);
  const sql = share([a.sql, b.sql], (x, y) => {
    const same = compare('=', { sql: x, type: a.type }, { ...b, sql: y });
    return `CASE WHEN ${same.sql} THEN NULL ELSE ${x} END`;
  });
  return { sql, type: a.type };
};

/** DuckDB's own skip NULLs. */
const extreme: Rule = (call) => {
  const { type, sql } = unified(takeAll(call, 'primitive', 2), forComparison, `the arguments of ${call.name}`);
  const template = (...all: string[]): string =>
    `CASE WHEN ${all.map((x) => `${x} IS NOT NULL`).join(' AND ')} THEN ${call.name}(${all.join(', ')}) END`;
  return { sql: share(sql, template), type };
};

export const CONDITIONALS: Rules = {
  if: (call) => {
    const [test, yes, no] = take(call, ['boolean', 'any', 'any']);
    return choice([test], [yes], no);
  },
  when,
  case: caseOf,
  coalesce,
  nvl: coalesce,
  nullif,
  greatest: extreme,
  least: extreme,
  assert_true: fn(
    ['boolean'],
    VOID,
    (x) => `CASE WHEN ${x} THEN NULL ELSE error('ASSERT_TRUE(): assertion failed.') END`,
  ),
};
