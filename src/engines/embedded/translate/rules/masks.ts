import { duckText } from '../../../../duckdb/sql.ts';
import type { HiveType } from '../../../../hiveql/types.ts';
import { convert, textOf } from '../convert/convert.ts';
import { DEFAULT_DECIMAL, wrapped } from '../convert/to-number.ts';
import { withPadding } from '../convert/to-text.ts';
import { refuse } from '../faults.ts';
import { isText, isWhole, STRING } from '../kinds.ts';
import { script } from '../scripts.ts';
import { share } from '../share.ts';
import { cast, type Value } from '../value.ts';
import { argument, checkCount, type Invocation, literalOf, type Rule, type Rules, take } from './rule.ts';

/** Whether a function masks the character at a place in a text of a length, given its count. */
const PLACES: Readonly<Record<string, (at: number, length: number, count: number) => boolean>> = {
  mask: () => true,
  mask_first_n: (at, _, count) => at < count,
  mask_last_n: (at, length, count) => at >= length - count,
  mask_show_first_n: (at, _, count) => at >= count,
  mask_show_last_n: (at, length, count) => at < length - count,
};
/** Capitals, small letters, digits and all else, with what stands for each by default. */
const CLASSES = [/\p{Lu}/u, /\p{Ll}/u, /\p{Nd}/u, /^/];
const DEFAULTS = ['X', 'x', 'n', ''];

/** An empty replacement leaves its characters as they are. */
const masked = script('mask', ['text', 'text', 'int', 'texts'], 'text', (text, name, count, replacements) =>
  text
    .split('')
    .map(
      (char, at) =>
        (PLACES[name]?.(at, text.length, count) && replacements[CLASSES.findIndex((kind) => kind.test(char))]) || char,
    )
    .join(''),
);

function replacementOf(call: Invocation, given: Value | undefined, otherwise: string): string {
  if (!given) return otherwise;
  const text = literalOf(call, given, 'a replacement');
  if (isText(given.type) && text) return text.charAt(0);
  return isText(given.type) || text === '-1' ? '' : refuse(`${call.name} with ${text} as a replacement`);
}

/** What Hive cannot mask becomes NULL. */
function hidden(type: HiveType): Value {
  const result = type.kind === 'decimal' ? DEFAULT_DECIMAL : type;
  return { sql: cast('NULL', result), type: result };
}

const mask: Rule = (call) => {
  checkCount(call, 1, Infinity);
  const value = argument(call, 0, 'primitive');
  const { type } = value;
  const isCounted = call.name !== 'mask';
  const count =
    isCounted && call.args.length > 1 ? Number(literalOf(call, argument(call, 1, 'int'), 'a count') ?? 4) : 4;
  const given = call.args.slice(isCounted ? 2 : 1);
  const apply = (text: string, replacements: readonly string[]): string =>
    masked(text, `'${call.name}'`, String(count), `[${replacements.map(duckText).join(', ')}]`);
  if (isText(type)) {
    const replacements = DEFAULTS.map((otherwise, at) => replacementOf(call, given[at], otherwise));
    return convert(
      { sql: apply(withPadding(value), replacements), type: STRING },
      type.kind === 'varchar' ? { ...type, length: 65535 } : type,
    );
  }
  if (!isWhole(type) && type.kind !== 'date') return hidden(type);
  if (!isWhole(type) || given.length > DEFAULTS.length) refuse(`${call.name} of a ${type.kind} with these arguments`);
  const sql = share([value.sql], (n) => {
    const digits = apply(`ltrim(${textOf({ sql: n, type })}, '-')`, ['', '', '1', '']);
    return wrapped(`CAST(${digits} AS HUGEINT) * CASE WHEN ${n} < 0 THEN -1 ELSE 1 END`, type);
  });
  return { sql, type };
};

const maskHash: Rule = (call) => {
  const [value] = take(call, ['primitive']);
  const { type } = value;
  if (!isText(type)) return hidden(type);
  const result = 'length' in type ? { ...type, length: type.kind === 'char' ? 255 : 65535 } : type;
  return { sql: `sha256(${withPadding(value)})`, type: result, isUnpadded: true };
};

export const MASKS: Rules = {
  ...Object.fromEntries(Object.keys(PLACES).map((name) => [name, mask])),
  mask_hash: maskHash,
};
