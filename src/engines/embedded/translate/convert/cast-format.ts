import { duckText } from '../../../../duckdb/sql.ts';
import type { HiveType } from '../../../../hiveql/types.ts';
import { refuse } from '../faults.ts';
import { parseTime } from '../java/time-text.ts';
import { isText, isTime, STRING } from '../kinds.ts';
import { script } from '../scripts.ts';
import { cast, type Value } from '../value.ts';
import { convert } from './convert.ts';

/** The fields of CAST … FORMAT, which are SQL's and not Java's, from the year down, with their codes in strftime. */
const FIELDS = new Map(Object.entries({ yyyy: '%Y', mm: '%m', dd: '%d', hh24: '%H', mi: '%M', ss: '%S' }));
const SEPARATOR = "[-./,;:' ]";

function partsOf(format: string): string[] {
  const parts =
    format.toLowerCase().match(/yyyy|mm|dd|hh24|mi|ss(?!s)|[-./,;: ]+|[a-z\d]+|./gs) ?? refuse('an empty FORMAT');
  const odd = parts.find((part) => !FIELDS.has(part) && !/^[-./,;: ]/.test(part));
  return odd ? refuse(`${odd} in CAST … FORMAT`) : parts;
}

/** Any separators stand for any others, and a field may have fewer digits than its name. */
const readInFormat = script('read_in_format', ['text', 'text'], 'text', (text, regex) => {
  const fields = new RegExp(regex).exec(text)?.groups;
  if (!fields) return /^[-+\d]|\d$/.test(text.trim()) ? refuse(`'${text}', which does not fit its FORMAT`) : null;
  const { yyyy = '', mm, dd, hh24 = 0, mi = 0, ss = 0 } = fields;
  // Hive takes the digits that a year lacks from the present one.
  const year = String(new Date().getUTCFullYear()).slice(0, 4 - yyyy.length) + yyyy;
  const time = parseTime(`${year}-${mm}-${dd} ${hh24}:${mi}:${ss}`);
  return time?.isStrict ? `${time.day} ${time.clock}` : null;
});

export function castWithFormat(value: Value, format: string, to: HiveType): Value {
  const parts = partsOf(format);
  if (isText(to) && isTime(value.type)) {
    const codes = parts.map((part) => FIELDS.get(part) ?? part).join('');
    return convert({ sql: `strftime(${value.sql}, ${duckText(codes)})`, type: STRING }, to);
  }
  const fields = parts.filter((part) => FIELDS.has(part));
  const wanted = [...FIELDS.keys()].slice(0, Math.max(3, fields.length));
  if (!isText(value.type) || !isTime(to) || fields.toSorted().join() !== wanted.toSorted().join()) {
    refuse(`a cast from ${value.type.kind} to ${to.kind} with the FORMAT ${format}`);
  }
  const regex = parts.map((part, at) => {
    if (!FIELDS.has(part)) return `${SEPARATOR}+`;
    const most = part === 'yyyy' ? 4 : 2;
    return `(?<${part}>\\d{${FIELDS.has(parts[at + 1] ?? '') ? most : 1},${most}})`;
  });
  return { sql: cast(readInFormat(value.sql, duckText(`^${regex.join('')}$`)), to), type: to };
}
