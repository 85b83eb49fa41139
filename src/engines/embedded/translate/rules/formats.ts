import { formatType } from '../../../../hiveql/types.ts';
import { convert, textOf } from '../convert/convert.ts';
import { refuse, reject } from '../faults.ts';
import { decimalFormat } from '../java/decimal-format.ts';
import { type Printable, printf } from '../java/printf.ts';
import { bitsOf, DOUBLE, isExact, isInterval, isNumeric, isText, isWhole, STRING } from '../kinds.ts';
import { script } from '../scripts.ts';
import { cast, constant, type Value } from '../value.ts';
import { argument, literalOf, type Rule, type Rules, take, takeAll, wrongArgument } from './rule.ts';

const MOST_PLACES = 340;

let last = { pattern: '0', print: decimalFormat('0') };
function inPattern(number: number | string, pattern: string): string {
  if (pattern !== last.pattern) last = { pattern, print: decimalFormat(pattern) };
  return last.print(number);
}
const printExact = script('format_exact', ['text', 'text'], 'text', inPattern);
const printFloating = script('format_floating', ['double', 'text'], 'text', inPattern);

const formatNumber: Rule = (call) => {
  const [number, format] = take(call, ['number', 'primitive']);
  if (isWhole(number.type) && bitsOf(number.type) < 32) wrongArgument(call, 0, 'an int or a wider number');
  const given = literalOf(call, isText(format.type) ? format : argument(call, 1, 'long'), 'a format');
  if (given === null) return constant(STRING, null);
  const places = isText(format.type) ? 0 : Number(given);
  if (places < 0) reject('format_number takes no negative number of places');
  const pattern = isText(format.type)
    ? given
    : `#,##0${places > 0 ? `.${'0'.repeat(Math.min(places, MOST_PLACES))}` : ''}`;
  decimalFormat(pattern);
  const { sql } = constant(STRING, pattern);
  return {
    sql: isExact(number.type) ? printExact(textOf(number), sql) : printFloating(convert(number, DOUBLE).sql, sql),
    type: STRING,
  };
};

/** Each argument comes as two texts: its kind with its bits, and its value. */
const printed = script('printf', ['text', 'texts'], 'text', (format, flat) => {
  const args = flat.flatMap((label, at): Printable[] => {
    const [kind, bits] = String(label).split(' ');
    return at % 2 === 0 ? [{ kind: kind as Printable['kind'], bits: Number(bits), text: flat[at + 1] ?? null }] : [];
  });
  return printf(format, args);
});

function printable(value: Value, format: string): string {
  const { sql, type } = value;
  if (type.kind === 'binary' || type.kind === 'char' || isInterval(type)) refuse(`printf of ${formatType(type)}`);
  if (type.kind === 'boolean') return `'boolean 0', CAST(${sql} AS VARCHAR)`;
  if (isWhole(type)) return `'whole ${bitsOf(type)}', ${textOf(value)}`;
  if (!isNumeric(type)) return `'other 0', ${textOf(value)}`;
  // %s prints a float's own digits, and %f those of the double that it widens to.
  if (type.kind === 'float' && /%[^a-z%]*s/i.test(format)) refuse('printf of a float, with %s in its format');
  return `'floating 0', ${textOf(convert(value, DOUBLE))}`;
}

const printfRule: Rule = (call) => {
  const format = argument(call, 0, 'text');
  const args = takeAll(call, 'primitive', 1)
    .slice(1)
    .map((value) => printable(value, format.constant ?? '%s'));
  return { sql: printed(format.sql, cast(`[${args.join(', ')}]`, { kind: 'array', element: STRING })), type: STRING };
};

export const FORMATS: Rules = {
  format_number: formatNumber,
  printf: printfRule,
  typeof: (call) => ({ sql: constant(STRING, formatType(take(call, ['any'])[0].type)).sql, type: STRING }),
};
