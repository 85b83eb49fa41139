import { formatType, type HiveType, isFloating } from '../../../../../../hiveql/types.ts';
import { bindOnce } from '../../../bind-once.ts';
import { textSql } from '../../../convert/convert.ts';
import { wrapInteger } from '../../../convert/to-number.ts';
import { reject } from '../../../errors.ts';
import { fitDecimal, toBigDecimal } from '../../../java/big-decimal.ts';
import { jsFunction } from '../../../js-functions.ts';
import { refuseRow, rejectRow } from '../../../row-errors.ts';
import { decimalArithmetic, exactType, type Operator } from '../../../rules/numbers/decimals.ts';
import { checkArgs, type Rule, type Rules } from '../../../rules/rule.ts';
import {
  asDecimal,
  type Decimal,
  DOUBLE,
  INT,
  isInteger,
  isInterval,
  isNumeric,
  isTime,
  isVoid,
  MAX_PRECISION,
} from '../../../types.ts';
import { cast, constant, type Value } from '../../../value.ts';
import { castValue, overflow } from '../types/casts.ts';
import { boundedDecimal, commonType, decimalFor, widerType } from '../types/compatibility.ts';
import { addInterval } from './intervals.ts';

/** Hive's own rule gives NULL for a product of more than 38 digits, where Impala rounds it. */
const multiply = jsFunction('impala_multiply', ['text', 'text', 'int', 'int'], 'text', (a, b, precision, scale) => {
  const [x, y] = [toBigDecimal(a), toBigDecimal(b)];
  return fitDecimal({ unscaled: x.unscaled * y.unscaled, scale: x.scale + y.scale }, precision, scale);
});

/** Beside a decimal, even a double becomes one, except in a product. */
export function resultType(operator: Operator, a: HiveType, b: HiveType): HiveType {
  if (a.kind === 'decimal' || b.kind === 'decimal') {
    if (isVoid(a) || isVoid(b)) return isVoid(a) ? b : a;
    if (operator === '*' && (isFloating(a) || isFloating(b))) return DOUBLE;
    const { precision, scale } = exactType(operator, decimalFor(a), decimalFor(b));
    return boundedDecimal(precision, scale);
  }
  const common = commonType([a, b], 'the operands');
  if (operator === '/' || isVoid(common)) return DOUBLE;
  return operator === '%' ? common : widerType(common);
}

function arithmetic(operator: Operator, a: Value, b: Value): Value {
  if (isInterval(b.type) && (operator === '+' || operator === '-')) return addInterval(a, b, operator);
  if (isInterval(a.type) && operator === '+') return addInterval(b, a, operator);
  if (![a, b].every(({ type }) => isNumeric(type) || isVoid(type))) {
    const remedy = isTime(a.type) ? 'Use date_add, datediff or an INTERVAL.' : 'Cast each side to a number.';
    reject(`Impala takes no ${formatType(a.type)} ${operator} ${formatType(b.type)}`, remedy);
  }
  const type = resultType(operator, a.type, b.type);
  if (isVoid(a.type) || isVoid(b.type)) return constant(type, null);
  if (type.kind === 'decimal') return decimalResult(operator, a, b, type);
  const [x, y] = [castValue(a, type).sql, castValue(b, type).sql];
  if (!isInteger(type)) return { sql: `(${x} ${operator} ${operator === '%' ? `nullif(${y}, 0)` : y})`, type };
  const mayOverflow = operator === '%' || a.type.kind === 'bigint' || b.type.kind === 'bigint';
  return {
    sql: mayOverflow ? wrapInteger(`(CAST(${x} AS HUGEINT) ${operator} ${y})`, type) : `(${x} ${operator} ${y})`,
    type,
  };
}

/** Impala converts an operand that is no decimal to the type of the result, which a divisor may not fit. */
function decimalOperand(value: Value, result: Decimal): Value {
  if (isFloating(value.type)) return castValue(value, result);
  const room = result.precision - result.scale;
  if (!isInteger(value.type) || value.constant !== undefined || asDecimal(value.type).precision <= room) return value;
  const refusal = refuseRow(
    `a divisor that does not fit ${formatType(result)}, the type of Impala's result`,
    value.type,
  );
  const limit = 10n ** BigInt(room);
  return {
    ...value,
    sql: bindOnce([value.sql], (n) => `CASE WHEN ${n} <= -${limit} OR ${n} >= ${limit} THEN ${refusal} ELSE ${n} END`),
  };
}

/** Where Hive gives NULL, on a division by zero or an overflow, Impala fails. */
function decimalResult(operator: Operator, a: Value, b: Value, type: Decimal): Value {
  const [left, right] = [decimalOperand(a, type), decimalOperand(b, type)];
  const sql = bindOnce([left.sql, right.sql], (x, y) => {
    const operands = [
      { sql: x, type: left.type },
      { sql: y, type: right.type },
    ] as const;
    const isWide =
      operator === '*' && type.precision < asDecimal(left.type).precision + asDecimal(right.type).precision + 1;
    const result = isWide
      ? cast(multiply(...operands.map(textSql), String(type.precision), String(type.scale)), type)
      : decimalArithmetic(operator, ...operands, type).sql;
    const divides = operator === '/' || operator === '%';
    if (!divides && type.precision < MAX_PRECISION) return result;
    const zero = divides
      ? `WHEN ${y} = 0 THEN ${rejectRow('Impala fails where a decimal is divided by zero', type)}`
      : '';
    return `coalesce(${result}, CASE WHEN ${x} IS NULL OR ${y} IS NULL THEN NULL ${zero} ELSE ${rejectRow(overflow(type), type)} END)`;
  });
  return { sql, type };
}

function binary(operator: Operator): Rule {
  return (call) => arithmetic(operator, ...checkArgs(call, ['any', 'any']));
}

function onIntegers(template: (type: HiveType, ...operands: string[]) => string): Rule {
  return ({ name, args }) => {
    const other = args.find(({ type }) => !isInteger(type) && !isVoid(type));
    if (other) reject(`Impala's ${name} takes integers, not ${formatType(other.type)}`, 'Cast it.');
    const common = commonType(
      args.map(({ type }) => type),
      'the operands',
    );
    const type = isVoid(common) ? INT : common;
    return { sql: cast(template(type, ...args.map((value) => castValue(value, type).sql)), type), type };
  };
}

export const ARITHMETIC: Rules = {
  '+': binary('+'),
  '-': binary('-'),
  '*': binary('*'),
  '/': binary('/'),
  '%': binary('%'),
  mod: binary('%'),
  div: onIntegers((type, a, b) => wrapInteger(`(CAST(${a} AS HUGEINT) // ${b})`, type)),
  '&': onIntegers((_, a, b) => `${a} & ${b}`),
  '|': onIntegers((_, a, b) => `${a} | ${b}`),
  '^': onIntegers((_, a, b) => `xor(${a}, ${b})`),
  '~': onIntegers((_, a) => `~${a}`),
};
