import { duckText } from '../../../../duckdb/sql.ts';
import { convert } from '../convert/convert.ts';
import { sinceEpoch } from '../convert/to-time.ts';
import { reject } from '../faults.ts';
import { patternParts, refuseInPattern } from '../java/time-pattern.ts';
import { timeReader } from '../java/time-reading.ts';
import { parseTime } from '../java/time-text.ts';
import { BIGINT, isText, STRING, TIMESTAMP } from '../kinds.ts';
import { script } from '../scripts.ts';
import { share } from '../share.ts';
import { constant, type Value } from '../value.ts';
import { fn, type Invocation, literalOf, noBareNull, type Rule, type Rules, take, wrongArgument } from './rule.ts';
import { joinedSql } from './strings.ts';

/** The letters of Java's patterns that strftime has. Names are English, and the zone is UTC. */
const STRFTIME: ReadonlyMap<string, string> = new Map(
  Object.entries({
    '%Y': 'yyyy uuuu',
    '%y': 'yy uu',
    '%-m': 'M L',
    '%m': 'MM LL',
    '%b': 'MMM LLL',
    '%B': 'MMMM LLLL',
    '%-d': 'd',
    '%d': 'dd',
    '%-j': 'D',
    '%j': 'DDD',
    '%a': 'E EE EEE eee',
    '%A': 'EEEE eeee',
    '%p': 'a',
    '%-H': 'H',
    '%H': 'HH',
    '%-I': 'h',
    '%I': 'hh',
    '%-M': 'm',
    '%M': 'mm',
    '%-S': 's',
    '%S': 'ss',
    '%g': 'SSS',
    '%f': 'SSSSSS',
    AD: 'G',
    UTC: 'z zz zzz VV',
    Z: 'X XX XXX',
    '+00': 'x',
    '+0000': 'Z ZZ ZZZ xx',
    '+00:00': 'xxx',
  }).flatMap(([code, runs]) => runs.split(' ').map((run) => [run, code] as const)),
);

/** Weeks run from Sunday, as in the United States, and belong to the year of their Saturday. */
const saturday = (t: string): string => `CAST(${t} AS DATE) + CAST(6 - dayofweek(${t}) AS INTEGER)`;

/** The letters that are numbers, each padded to the length of its run, with the longest run that Java reads so. */
const NUMBERS: Readonly<Record<string, readonly [longest: number, (time: string) => string]>> = {
  y: [3, (t) => `year(${t})`],
  u: [3, (t) => `year(${t})`],
  Y: [4, (t) => `year(${saturday(t)})`],
  w: [2, (t) => `(dayofyear(${saturday(t)}) + 6) // 7`],
  W: [1, (t) => `(day(${t}) + 12 - dayofweek(${t})) // 7`],
  e: [2, (t) => `dayofweek(${t}) + 1`],
  D: [2, (t) => `dayofyear(${t})`],
  Q: [2, (t) => `quarter(${t})`],
  k: [2, (t) => `(hour(${t}) + 23) % 24 + 1`],
  K: [2, (t) => `hour(${t}) % 12`],
};

function fieldSql(run: string, time: string): string {
  if (run === 'QQQ') return `('Q' || quarter(${time}))`;
  if (/^S{1,9}$/.test(run)) return `left(strftime(${time}, '%f000'), ${run.length})`;
  const [longest = 0, number] = NUMBERS[run.charAt(0)] ?? [];
  if (!number || run.length > longest) refuseInPattern(run);
  if (run === 'YYYY') return `printf(CASE WHEN ${number(time)} > 9999 THEN '+%d' ELSE '%04d' END, ${number(time)})`;
  return `printf('%0${run.length}d', ${run === 'YY' ? `${number(time)} % 100` : number(time)})`;
}

/** A timestamp in a pattern of Java's DateTimeFormatter. */
export function formatted(timestamp: string, pattern: string | null, longYearSign: string = '+'): Value {
  if (pattern === null) return constant(STRING, null);
  const parts = patternParts(pattern);
  const printed = (time: string, yearCode: string): string => {
    const pieces: string[] = [];
    let codes = '';
    const flush = (): void => {
      if (codes !== '') pieces.push(`strftime(${time}, ${duckText(codes)})`);
      codes = '';
    };
    for (const part of parts) {
      const code = 'text' in part ? part.text.replaceAll('%', '%%') : STRFTIME.get(part.field)?.replace('%Y', yearCode);
      if (code !== undefined) codes += code;
      else if ('field' in part) {
        flush();
        pieces.push(fieldSql(part.field, time));
      }
    }
    flush();
    return joinedSql(pieces);
  };
  // Java puts a sign before a year that is longer than its pattern: milliseconds read as seconds give such years.
  const sql = share(
    [timestamp],
    (t) =>
      `CASE WHEN ${t} >= TIMESTAMP '10000-01-01' THEN ${printed(t, `${longYearSign}%Y`)} WHEN ${t} IS NOT NULL THEN ${printed(t, '%Y')} END`,
  );
  return { sql, type: STRING };
}

const dateFormat: Rule = (call) => {
  const [coarse, pattern] = take(call, ['time', 'text']);
  if (!call.args[1]?.isFixed && pattern.constant === undefined) reject('date_format takes only a constant pattern');
  const time = pattern.constant?.includes('SSSSSSS') ? convert(call.args[0] ?? coarse, TIMESTAMP) : coarse;
  return formatted(time.sql, literalOf(call, pattern, 'a pattern'));
};

const fromUnixtime: Rule = (call) => {
  const [seconds, pattern] = take(call, ['long', 'text?']);
  if (!['int', 'bigint'].includes(call.args[0]?.type.kind ?? '')) wrongArgument(call, 0, 'an int or a bigint');
  return formatted(sinceEpoch(seconds.sql, 1), pattern ? literalOf(call, pattern, 'a pattern') : 'yyyy-MM-dd HH:mm:ss');
};

let last = { pattern: '', read: timeReader('') };
const readInPattern = script('read_in_pattern', ['text', 'text'], 'double', (text, pattern) => {
  if (pattern !== last.pattern) last = { pattern, read: timeReader(pattern) };
  return last.read(text);
});
const readStrictly = script('read_strictly', ['text'], 'text', (text) => {
  const time = parseTime(text);
  return time?.isStrict ? `${time.day} ${time.clock}` : null;
});

export function epochSeconds(timestamp: string): string {
  return `(epoch_ms(date_trunc('second', ${timestamp})) // 1000)`;
}

function unixTimestamp(call: Invocation): Value {
  const [time, pattern] = take(call, ['time', 'text?']);
  if (!isText(call.args[0]?.type ?? STRING)) return { sql: epochSeconds(time.sql), type: BIGINT };
  if (pattern?.constant) timeReader(pattern.constant);
  return fn(['text', 'text?'], BIGINT, (text, given) => {
    if (given) return readInPattern(text, given);
    const isPlain = String.raw`regexp_full_match(${text}, '[1-9]\d{3}-\d\d-\d\d ([01]\d|2[0-3]):[0-5]\d:[0-5]\d')`;
    return epochSeconds(`TRY_CAST(CASE WHEN NOT ${isPlain} THEN ${readStrictly(text)} ELSE ${text} END AS TIMESTAMP)`);
  })(call);
}

/** The time when the statement began, in UTC whatever the machine's zone. */
export const NOW = 'make_timestamp(epoch_us(get_current_timestamp()))';

export const TIME_FORMATS: Rules = {
  date_format: noBareNull(dateFormat),
  from_unixtime: fromUnixtime,
  unix_timestamp: noBareNull((call) =>
    call.args.length === 0 ? { sql: epochSeconds(NOW), type: BIGINT } : unixTimestamp(call),
  ),
  to_unix_timestamp: noBareNull(unixTimestamp),
};
