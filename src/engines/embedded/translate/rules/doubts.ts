import { refuse } from '../faults.ts';
import { isFloating, isNumeric, isText, isVoid } from '../kinds.ts';
import { mayFail, refusingInstead } from '../row-faults.ts';
import type { Value } from '../value.ts';
import type { Rule } from './rule.ts';

const COMPARISONS = ['=', '==', '!=', '<>', '<', '<=', '>', '>=', '<=>'];
/** These evaluate their operands as Hive does. */
const IN_ORDER = ['if', 'when', 'case', 'coalesce', 'nvl', '+', '-', '*', '/', '%', 'div'];

type Doubt = readonly [
  names: readonly string[],
  construct: string,
  applies: (first: Value, others: readonly Value[]) => boolean,
];

const isBoolean = ({ type }: Value): boolean => type.kind === 'boolean';
const isNumber = ({ type }: Value): boolean => isNumeric(type);
const isNull = ({ constant }: Value): boolean => constant === null;

function either(one: (value: Value) => boolean, other: (value: Value) => boolean): Doubt[2] {
  return (first, others) => [first, ...others].some(one) && [first, ...others].some(other);
}

/** Calls on columns whose answer depends on what Hive's planner happens to make of them. */
const DOUBTS: readonly Doubt[] = [
  [COMPARISONS, 'a comparison of a boolean with a number', either(isBoolean, isNumber)],
  [COMPARISONS, 'a comparison of a boolean with a date', either(isBoolean, ({ type }) => type.kind === 'date')],
  [
    ['in'],
    'IN with a list of several that has a column of text, for what is not text',
    ({ type }, list) =>
      !isText(type) && !isVoid(type) && list.length > 1 && list.some((each) => isText(each.type) && !each.isFixed),
  ],
  [['case'], 'CASE NULL WHEN', isNull],
  [['printf'], 'printf of a CHAR that a function made', (_, others) => others.some(({ isUnpadded }) => isUnpadded)],
  [['from_utc_timestamp', 'to_utc_timestamp'], 'binary as a time', ({ type }) => type.kind === 'binary'],
  [
    ['case'],
    'a CASE that compares a bigint with a column of text',
    ({ type }, others) =>
      type.kind === 'bigint' &&
      others.some((each, at) => at % 2 === 0 && at < others.length - 1 && isText(each.type) && !each.isFixed),
  ],
  [
    ['nullif'],
    'nullif of a double and a decimal of more than 20 whole digits',
    (first, others) =>
      isFloating(first.type) && others.some(({ type }) => type.kind === 'decimal' && type.precision - type.scale > 20),
  ],
  [
    ['array_remove'],
    'array_remove of what an XPath gives',
    (_, others) => others.some(({ sql }) => sql.includes('hive_xpath_')),
  ],
];

/** Takes a call as the user wrote it. */
export function checkDoubts(name: string, args: readonly Value[]): void {
  const [first, ...others] = args;
  if (!first || args.every((arg) => arg.isFixed)) return;
  for (const [names, construct, applies] of DOUBTS)
    if (names.includes(name) && applies(first, others)) refuse(construct);
  if (!IN_ORDER.includes(name) && args.some(isNull) && args.some(({ sql }) => mayFail(sql)))
    refuse(`${name} of NULL and an operand that can fail`);
}

/** Hive evaluates the first operand always, but a later one only if the function asks for it. */
export function withLaterOperandsInDoubt(rule: Rule): Rule {
  return (call) => {
    if (IN_ORDER.includes(call.name) || call.args.every((arg) => arg.isFixed)) return rule(call);
    const args = call.args.map((arg, at) =>
      at > 0 && mayFail(arg.sql) ? { ...arg, sql: refusingInstead(arg.sql) } : arg,
    );
    return rule({ ...call, args });
  };
}
