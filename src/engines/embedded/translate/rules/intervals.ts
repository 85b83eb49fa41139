import { convert } from '../convert/convert.ts';
import { withinYears } from '../convert/to-time.ts';
import { refuse, reject } from '../faults.ts';
import { decimalOf, rescale } from '../java/big-decimal.ts';
import { BIGINT, DATE, DURATION, INT, isInterval, isText, isTime, isWhole, MONTHS, TIMESTAMP } from '../kinds.ts';
import { refusing, rejecting } from '../row-faults.ts';
import { share } from '../share.ts';
import { cast, type Value } from '../value.ts';
import { type Invocation, literalOf, type Rule, type Rules, take } from './rule.ts';

const SECOND = 1_000_000n;
/** Well within what DuckDB's timestamps hold. */
const MOST_YEARS = 100_000;

/** Nothing, for types that Hive does not add or subtract. */
export function timeArithmetic(operator: '+' | '-', a: Value, b: Value): Value | undefined {
  if (operator === '+' && isInterval(a.type) && isTime(b.type)) return timeArithmetic(operator, b, a);
  const sql = `(${a.sql} ${operator} ${b.sql})`;
  if (isInterval(a.type)) return a.type.kind === b.type.kind ? { sql, type: a.type } : undefined;
  if (!isTime(a.type)) return undefined;
  if (isInterval(b.type)) {
    const type = b.type.kind === 'interval_year_month' ? a.type : TIMESTAMP;
    return withinYears({ sql: cast(sql, type), type, isFixed: a.isFixed && b.isFixed });
  }
  if (a.type.kind === 'date' && b.type.kind === 'int') {
    return days(operator, a, b);
  }
  if (operator === '+' || !isTime(b.type)) return undefined;
  // Before 1970, Hive rounds the seconds up and still adds their fraction.
  const micros = (time: Value): string =>
    share(
      [convert(time, TIMESTAMP).sql],
      (t) =>
        `(epoch_us(${t}) + CASE WHEN epoch_us(${t}) < 0 AND millisecond(${t}) % 1000 <> 0 THEN ${SECOND} ELSE 0 END)`,
    );
  return duration(`${micros(a)} - ${micros(b)}`);
}

function days(operator: '+' | '-', date: Value, count: Value): Value {
  if (count.constant !== undefined) return { sql: `(${date.sql} ${operator} ${count.sql})`, type: DATE };
  const failure = rejecting(`a date ${operator} NULL fails; date_add and date_sub give NULL`, INT);
  return { sql: `(${date.sql} ${operator} coalesce(${count.sql}, ${failure}))`, type: DATE };
}

function duration(micros: string | bigint): Value {
  return { sql: `to_microseconds(${micros})`, type: DURATION };
}

function months(count: string | number): Value {
  return { sql: `to_months(CAST(${count} AS INTEGER))`, type: MONTHS };
}

/** The groups of a pattern, in the text of an interval. */
function partsOf(call: Invocation, pattern: RegExp): string[] {
  const text = literalOf(call, take(call, ['primitive'])[0], 'an amount');
  return pattern.exec(text?.trim() ?? '')?.slice(1) ?? reject(`${text} is not an ${call.name}`);
}

function microsOf(seconds: string): bigint {
  if (/\.\d{6}0*[1-9]/.test(seconds)) refuse('an interval with more than 6 digits after the point');
  return rescale(decimalOf(seconds), 6).unscaled;
}

/** SQL for a whole number of the unit. */
function amountOf(call: Invocation, perYear: number): string {
  const [amount] = take(call, ['primitive']);
  if (!isText(amount.type) && !isWhole(amount.type)) refuse(`an ${call.name} of type ${amount.type.kind}`);
  const known = isText(amount.type) ? partsOf(call, /^([+-]?\d{1,9})$/)[0] : amount.constant;
  const sql = `CAST(${isText(amount.type) ? known : amount.sql} AS BIGINT)`;
  const most = MOST_YEARS * perYear;
  if (Math.abs(Number(known)) <= most) return sql;
  const refusal = refusing(`an interval of more than ${MOST_YEARS} years`, BIGINT);
  return share([sql], (n) => `CASE WHEN ${n} NOT BETWEEN -${most} AND ${most} THEN ${refusal} ELSE ${n} END`);
}

function seconds(each: bigint): Rule {
  return (call) => duration(`${amountOf(call, Number((365n * 86400n) / each))} * ${each * SECOND}`);
}

export const INTERVALS: Rules = {
  'interval year': (call) => months(`12 * ${amountOf(call, 1)}`),
  'interval month': (call) => months(amountOf(call, 12)),
  'interval day': seconds(86400n),
  'interval hour': seconds(3600n),
  'interval minute': seconds(60n),
  'interval second': (call) => {
    if (call.args[0]?.constant === undefined) return seconds(1n)(call);
    return duration(microsOf(partsOf(call, /^([+-]?\d{1,9}(?:\.\d+)?)$/)[0] ?? ''));
  },
  'interval year to month': (call) => {
    const [sign, year, month] = partsOf(call, /^([+-]?)(\d{1,8})-(0?\d|1[01])$/);
    return months((sign === '-' ? -1 : 1) * (12 * Number(year) + Number(month)));
  },
  'interval day to second': (call) => {
    const pattern = /^([+-]?)(\d{1,7}) ([01]?\d|2[0-3]):([0-5]?\d):([0-5]?\d(?:\.\d+)?)$/;
    const [sign, day = '', hour = '', minute = '', second = ''] = partsOf(call, pattern);
    const micros = ((BigInt(day) * 24n + BigInt(hour)) * 60n + BigInt(minute)) * 60n * SECOND + microsOf(second);
    return duration(sign === '-' ? -micros : micros);
  },
};
