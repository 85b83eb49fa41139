import { bindOnce } from '../../bind-once.ts';
import { convert, textSql } from '../../convert/convert.ts';
import { type BigDecimal, fitDecimal, plainText, quotient, rescale, toBigDecimal } from '../../java/big-decimal.ts';
import { jsFunction } from '../../js-functions.ts';
import { asDecimal, type Decimal, decimal, isInteger, MAX_PRECISION } from '../../types.ts';
import { cast, tryCast, type Value } from '../../value.ts';

export type Operator = '+' | '-' | '*' | '/' | '%';

/** When a result would exceed 38 digits, Hive gives up digits after the point, but keeps at least this many. */
const MIN_SCALE = 6;
const LONG_DIGITS = 18;

const decimalInJs = jsFunction(
  'decimal',
  ['text', 'text', 'text', 'int', 'int'],
  'text',
  (operator, left, right, precision, scale) => {
    const exact = computeExact(operator, toBigDecimal(left), toBigDecimal(right), scale);
    return exact ? fitDecimal(exact, precision, scale) : null;
  },
);

/** The decimal type of an operand. An integer literal gets the digits that it has, and not those of its type. */
export function narrowestDecimal({ type, constant, isFolded }: Value): Decimal {
  return isInteger(type) && constant && !isFolded ? decimal(constant.replace('-', '').length, 0) : asDecimal(type);
}

export function decimalArithmetic(operator: Operator, a: Value, b: Value, given?: Decimal): Value {
  const [x, y] = [narrowestDecimal(a), narrowestDecimal(b)];
  const exact = exactType(operator, x, y);
  const whole = exact.precision - exact.scale;
  const fits = exact.precision <= MAX_PRECISION;
  const type =
    given ?? (fits ? exact : decimal(MAX_PRECISION, Math.max(MAX_PRECISION - whole, Math.min(exact.scale, MIN_SCALE))));
  if (operator === '/') return divideDecimals(a, b, type);
  // DuckDB computes in the width of the operands, so they are first cast to the width of the result.
  const width = operator === '%' ? exactType('+', x, y).precision : exact.precision;
  if (width > MAX_PRECISION) return arithmeticInJs(operator, a, b, type);
  const operand = (value: Value, { scale }: Decimal): string =>
    cast(value.sql, decimal(width, operator === '*' ? scale : exact.scale));
  return convert({ sql: cast(`${operand(a, x)} ${operator} ${operand(b, y)}`, exact), type: exact }, type);
}

/** DuckDB divides decimals as doubles. This divides their digits as integers, and rounds half up. */
export function divideDecimals(a: Value, b: Value, type: Decimal): Value {
  const [x, y] = [narrowestDecimal(a), narrowestDecimal(b)];
  const shift = type.scale + y.scale - x.scale;
  const room = Math.max(x.precision + Math.max(shift + 1, x.scale), y.precision + y.scale + 1);
  if (shift < 0 || room >= MAX_PRECISION || type.scale >= MAX_PRECISION) return arithmeticInJs('/', a, b, type);
  // Integers of 128 bits are some twenty times slower, so each step uses 64 if they are enough.
  const digits = ({ sql }: Value, { precision, scale }: Decimal): string => {
    const isShort = precision + scale < LONG_DIGITS;
    const whole = `${cast(sql, decimal(isShort ? LONG_DIGITS : MAX_PRECISION, scale))} * ${10n ** BigInt(scale)}`;
    return `CAST(CAST(${whole} AS ${isShort ? 'BIGINT' : 'HUGEINT'}) AS ${room < LONG_DIGITS ? 'BIGINT' : 'HUGEINT'})`;
  };
  // The quotient is computed with one extra digit, truncated, which tells which way to round.
  const tenfold = `(${digits(a, x)} * ${10n ** BigInt(shift + 1)} // ${digits(b, y)})`;
  const rounded = bindOnce([tenfold], (q) => `((${q} + 5 * sign(${q})) // 10)`);
  const unitText = plainText({ unscaled: 1n, scale: type.scale });
  const unit = cast(`'${unitText}'`, decimal(type.scale + 1, type.scale));
  return { sql: tryCast(`${cast(rounded, decimal(MAX_PRECISION, 0))} * ${unit}`, type), type };
}

/** The type of a result before it is brought within 38 digits. */
export function exactType(operator: Operator, x: Decimal, y: Decimal): Decimal {
  const [wholeX, wholeY] = [x.precision - x.scale, y.precision - y.scale];
  if (operator === '*') return decimal(x.precision + y.precision + 1, x.scale + y.scale);
  if (operator === '/') {
    const scale = Math.max(MIN_SCALE, x.scale + y.precision + 1);
    return decimal(wholeX + y.scale + scale, scale);
  }
  const scale = Math.max(x.scale, y.scale);
  return decimal(scale + (operator === '%' ? Math.min(wholeX, wholeY) : Math.max(wholeX, wholeY) + 1), scale);
}

export function arithmeticInJs(operator: Operator | 'pmod', a: Value, b: Value, type: Decimal): Value {
  const text = decimalInJs(`'${operator}'`, textSql(a), textSql(b), String(type.precision), String(type.scale));
  return { sql: cast(text, type), type };
}

function computeExact(operator: string, a: BigDecimal, b: BigDecimal, quotientScale: number): BigDecimal | undefined {
  if (operator === '*') {
    // Hive rounds no product of more than 38 digits: it gives NULL.
    const product = { unscaled: a.unscaled * b.unscaled, scale: a.scale + b.scale };
    const [whole = '', fraction = ''] = plainText(product).split('.');
    return whole.replace(/^-?0*/, '').length + fraction.replace(/(?<!0)0+$/, '').length > MAX_PRECISION
      ? undefined
      : product;
  }
  const scale = Math.max(a.scale, b.scale);
  const [x, y] = [rescale(a, scale).unscaled, rescale(b, scale).unscaled];
  if (operator === '+' || operator === '-') return { unscaled: operator === '+' ? x + y : x - y, scale };
  if (y === 0n) return undefined;
  if (operator === 'pmod') {
    // Hive rounds the intermediate sum to 38 digits.
    const sum = { unscaled: (x % y) + y, scale };
    const excess = Math.max(0, String(sum.unscaled).replace('-', '').length - MAX_PRECISION);
    return { unscaled: rescale(rescale(sum, scale - excess), scale).unscaled % y, scale };
  }
  if (operator === '%') return { unscaled: x % y, scale };
  return { unscaled: quotient(x * 10n ** BigInt(quotientScale), y, 'half up'), scale: quotientScale };
}
