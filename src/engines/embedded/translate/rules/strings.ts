import { distance } from 'fastest-levenshtein';
import { sameType } from '../../../../hiveql/types.ts';
import { convert } from '../convert/convert.ts';
import { refuse, reject } from '../faults.ts';
import { INT, isText, isVoid, isWhole, STRING } from '../kinds.ts';
import { script } from '../scripts.ts';
import { lambda, share } from '../share.ts';
import { cast, constant, sqlOf, type Value } from '../value.ts';
import { argument, checkCount, fn, noBareNull, type Rule, type Rules, take, takeAll, wrongArgument } from './rule.ts';

/** Java counts a character beyond U+FFFF as two, and DuckDB as one. Text that has any goes to a script. */
export function hasAstral(text: string): string {
  return String.raw`(strlen(${text}) > length(${text}) + 2 AND regexp_matches(${text}, '[^\x{0}-\x{FFFF}]'))`;
}

/** DuckDB and Java agree on ASCII, but not on ß, a final Σ or combining marks. */
function unlessAscii(name: string, change: (text: string) => string): Rule {
  const exact = script(name, ['text'], 'text', change);
  return fn(
    ['printable'],
    STRING,
    (s) => `CASE WHEN strlen(${s}) > length(${s}) THEN ${exact(s)} ELSE ${name}(${s}) END`,
  );
}

/** A CHAR or VARCHAR stays one. */
function keepingType(rule: Rule): Rule {
  return (call) => {
    const type = call.args[0]?.type;
    return convert(rule(call), type && isText(type) ? type : STRING);
  };
}

const upper = keepingType(unlessAscii('upper', (text) => text.toUpperCase()));
const lower = keepingType(unlessAscii('lower', (text) => text.toLowerCase()));

const LONGEST = 2 ** 31 - 1;
const cut = script('substr', ['text', 'long', 'long'], 'text', (text, position, length) => {
  const from = position > 0 ? Number(position) - 1 : position < 0 ? text.length + Number(position) : 0;
  return from < 0 || length <= 0 ? '' : text.slice(from, from + Number(length));
});

const substr: Rule = (call) => {
  if (call.args[0]?.type.kind === 'binary' || call.args[0]?.type.kind === 'void') refuse(`${call.name} of binary`);
  const [, position, length] = take(call, ['textual', 'long', 'long?']);
  if (!length && ['tinyint', 'smallint'].includes(call.args[1]?.type.kind ?? '')) wrongArgument(call, 1, 'an int');
  const isPlain = Number(position.constant) > 0 && Number(position.constant) < LONGEST;
  const isPlainLength = Number(length?.constant) > 0 && Number(length?.constant) < LONGEST;
  return fn(['textual', 'long', 'long?'], STRING, (s, at, n = String(LONGEST)) => {
    const count =
      isPlainLength || !length ? n : `CASE WHEN ${n} < 0 THEN 0 WHEN ${n} > ${LONGEST} THEN ${LONGEST} ELSE ${n} END`;
    const from = `CASE WHEN ${at} = 0 THEN 1 WHEN ${at} NOT BETWEEN -length(${s}) AND ${LONGEST} THEN ${LONGEST} ELSE ${at} END`;
    return `CASE WHEN ${hasAstral(s)} THEN ${cut(s, at, n)} ELSE substr(${s}, ${isPlain ? at : from}, ${count}) END`;
  })(call);
};

const concat: Rule = (call) => {
  const types = call.args.map((value) => value.type);
  if (types.length === 0) return constant(STRING, '');
  if (types.every((type) => type.kind === 'binary')) refuse('concat of binary alone');
  const texts = takeAll(call, 'printable', 1);
  const isKnown = texts.every((text) => typeof text.constant === 'string');
  const joined = isKnown
    ? constant(STRING, texts.map((text) => text.constant).join(''))
    : { sql: joinedSql(sqlOf(texts)), type: STRING };
  const length = types.reduce((sum, type) => sum + ('length' in type ? type.length : Infinity), 0);
  const kind = types.every((type) => type.kind === 'char') ? 'char' : 'varchar';
  return length <= (kind === 'char' ? 255 : 65535) ? { sql: joined.sql, type: { kind, length } } : joined;
};

/** By halves, since DuckDB limits the depth of an expression. */
export function joinedSql(parts: readonly string[]): string {
  const half = parts.length >> 1;
  return half === 0 ? (parts[0] ?? "''") : `(${joinedSql(parts.slice(0, half))} || ${joinedSql(parts.slice(half))})`;
}

const concatWs: Rule = (call) => {
  checkCount(call, 2, Infinity);
  const operands = call.args.map((value, index) => {
    const isList =
      index > 0 && value.type.kind === 'array' && (isText(value.type.element) || isVoid(value.type.element));
    if (isList) return convert(value, { kind: 'array', element: STRING }).sql;
    return isText(value.type) || isVoid(value.type)
      ? argument(call, index, 'text').sql
      : wrongArgument(call, index, 'a string or an array of strings');
  });
  const sql = share(operands, (separator, ...parts) => {
    const texts = parts.map((part, index) => {
      if (call.args[index + 1]?.type.kind !== 'array') return part;
      // A NULL is skipped as an argument, but spelled out as an element.
      const spelled = `list_transform(${part}, ${lambda((item) => `coalesce(${item}, 'null')`)})`;
      return `CASE WHEN len(${part}) = 0 THEN '' ELSE ${joinedList(spelled, separator)} END`;
    });
    return `concat_ws(${separator}, ${texts.join(', ')})`;
  });
  return { sql, type: STRING };
};

/** Joins a list that has elements and no NULL. DuckDB's own array_to_string needs a constant separator. */
export function joinedList(list: string, separator: string): string {
  const prefixed = lambda((item, index) => `CASE WHEN ${index} = 1 THEN ${item} ELSE ${separator} || ${item} END`);
  return `list_aggregate(list_transform(${list}, ${prefixed}), 'string_agg', '')`;
}

const padded = script('pad', ['text', 'int', 'text', 'boolean'], 'text', (text, length, filler, isLeft) => {
  if (length < 0) reject('lpad and rpad take no negative length');
  if (filler === '') return null;
  return (isLeft ? text.padStart(length, filler) : text.padEnd(length, filler)).slice(0, length);
});

function pad(name: 'lpad' | 'rpad'): Rule {
  return fn(['printable', 'int', 'printable'], STRING, (s, n, filler) => {
    const isOdd = `${n} < 0 OR ${filler} = '' OR ${hasAstral(s)} OR ${hasAstral(filler)}`;
    return `CASE WHEN ${isOdd} THEN ${padded(s, n, filler, String(name === 'lpad'))} ELSE ${name}(${s}, ${n}, ${filler}) END`;
  });
}

function trim(name: string): Rule {
  return fn(['text', 'text?'], STRING, (s, characters = "' '") => `${name}(${s}, ${characters})`);
}

function measure(ofText: string): Rule {
  return noBareNull((call) => {
    if (call.args[0]?.type.kind !== 'binary') return fn(['text'], INT, (s) => `${ofText}(${s})`)(call);
    if (call.name.startsWith('char')) refuse(`${call.name} of binary`);
    return fn(['binary'], INT, (bytes) => `octet_length(${bytes})`)(call);
  });
}

const indexOf = script('instr', ['text', 'text'], 'int', (text, part) => text.indexOf(part) + 1);
const locate = fn(['printable', 'printable', 'int?'], INT, (part, s, from = '1') => {
  const found = `instr(substr(${s}, ${from}), ${part})`;
  return `CASE WHEN ${part} IS NULL OR ${s} IS NULL THEN NULL WHEN coalesce(${from}, 0) < 1 OR ${from} > length(${s}) + 1 THEN 0 WHEN ${part} = '' THEN 1 WHEN ${found} = 0 THEN 0 ELSE ${found} + ${from} - 1 END`;
});

const interleaved = script('interleave', ['text', 'text'], 'text', (text, filler) => text.replaceAll('', () => filler));
const capitalised = script('initcap', ['text'], 'text', (text) =>
  // The spaces of Character.isWhitespace, which leaves out those that do not break.
  text.toLowerCase().replace(/(?<=^|[^\S\u00a0\u2007\u202f\ufeff])[^\s\ud800-\udfff]/g, (first) => {
    const capital = first.toUpperCase();
    return capital.length === 1 ? capital : first;
  }),
);

const beforeDelimiter = script('substring_index', ['text', 'text', 'int'], 'text', (text, delimiter, count) => {
  if (delimiter === '' || count === 0) return '';
  let at = count > 0 ? -1 : text.length;
  for (let left = Math.abs(count); left > 0; left--) {
    at = count > 0 ? text.indexOf(delimiter, at + 1) : at > 0 ? text.lastIndexOf(delimiter, at - 1) : -1;
    if (at < 0) return text;
  }
  return count > 0 ? text.slice(0, at) : text.slice(at + 1);
});

const editDistance = script('levenshtein', ['text', 'text'], 'int', distance);

const SOUNDS = '01230120022455012623010202';
const soundex = script('soundex', ['text'], 'text', (text) => {
  const letters = text.replace(/\P{L}/gu, '').toUpperCase();
  if (/[^A-Z]/.test(letters)) return null;
  const codes = (letters.slice(0, 1) + letters.slice(1).replace(/[HW]/g, '')).replace(/./g, (letter) =>
    SOUNDS.charAt(letter.charCodeAt(0) - 65),
  );
  const rest = codes
    .replace(/(.)\1+/g, '$1')
    .slice(1)
    .replaceAll('0', '');
  return letters && `${letters[0]}${rest}000`.slice(0, 4);
});

const field: Rule = (call) => {
  const [wanted, ...list] = takeAll(call, 'primitive', 2) as [Value, ...Value[]];
  // A value of another type is never equal.
  const candidates = list.map((value) => (sameType(value.type, wanted.type) ? value.sql : cast('NULL', wanted.type)));
  const sql = share([wanted.sql, ...candidates], (x, ...all) => {
    return `CASE ${all.map((each, index) => `WHEN ${x} = ${each} THEN ${index + 1}`).join(' ')} ELSE 0 END`;
  });
  return { sql, type: INT };
};

const elt: Rule = (call) => {
  const [, ...list] = sqlOf(takeAll(call, 'printable', 2));
  const place = convert(argument(call, 0, 'primitive'), INT).sql;
  return { sql: `[${list.join(', ')}][greatest(${place}, 0)]`, type: STRING };
};

export const STRINGS: Rules = {
  concat,
  concat_ws: concatWs,
  substr,
  substring: substr,
  mid: substr,
  substring_index: fn(['text', 'text', 'int'], STRING, beforeDelimiter),
  upper,
  ucase: upper,
  lower,
  lcase: lower,
  initcap: fn(['text'], STRING, capitalised),
  reverse: unlessAscii('reverse', (text) => [...text].reverse().join('')),
  trim: trim('trim'),
  ltrim: trim('ltrim'),
  rtrim: trim('rtrim'),
  lpad: pad('lpad'),
  rpad: pad('rpad'),
  length: measure('length'),
  char_length: measure('length'),
  character_length: measure('length'),
  octet_length: measure('strlen'),
  repeat: fn(['textual', 'int'], STRING, (s, n) => `repeat(${s}, ${n})`),
  space: fn(['int'], STRING, (n) => `repeat(' ', ${n})`),
  // The first byte of the UTF-8, with its sign.
  ascii: fn(['textual'], INT, (s) => {
    const code = `ascii(${s})`;
    return `CASE WHEN ${code} < 128 THEN ${code} WHEN ${code} < 2048 THEN (${code} >> 6) - 64 WHEN ${code} < 65536 THEN (${code} >> 12) - 32 ELSE (${code} >> 18) - 16 END`;
  }),
  chr: (call) => {
    if (call.args.some(({ type }) => !isWhole(type) && !isVoid(type))) refuse('chr of anything but an integer');
    return fn(['long'], STRING, (n) => `CASE WHEN ${n} < 0 THEN '' ELSE chr(CAST(${n} % 256 AS INTEGER)) END`)(call);
  },
  instr: fn(['printable', 'printable'], INT, (s, part) => {
    return `CASE WHEN ${s} = '' AND ${part} = '' THEN 0 WHEN ${hasAstral(s)} THEN ${indexOf(s, part)} ELSE instr(${s}, ${part}) END`;
  }),
  locate,
  position: locate,
  replace: fn(['textual', 'textual', 'textual'], STRING, (s, old, by) => {
    return `CASE WHEN ${old} = '' THEN ${interleaved(s, by)} ELSE replace(${s}, ${old}, ${by}) END`;
  }),
  translate: fn(['text', 'text', 'text'], STRING, (s, from, to) => `translate(${s}, ${from}, ${to})`),
  find_in_set: fn(['textual', 'textual'], INT, (s, list) => {
    return `CASE WHEN ${s} IS NOT NULL AND ${list} IS NOT NULL THEN coalesce(list_position(string_split(${list}, ','), ${s}), 0) END`;
  }),
  field,
  elt,
  levenshtein: fn(['text', 'text'], INT, editDistance),
  soundex: fn(['text'], STRING, soundex),
  quote: fn(['text'], STRING, (s) => String.raw`'''' || replace(${s}, '''', '\''') || ''''`),
};
