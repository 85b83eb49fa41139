import { distance } from 'fastest-levenshtein';
import { convert } from '../convert/convert.ts';
import { joinedSql, withoutZeros } from '../convert/to-text.ts';
import { reject } from '../faults.ts';
import { IS_JOB } from '../jobs.ts';
import { BIGINT, BINARY, bitsOf, INT, isText, isVoid, isWhole, STRING } from '../kinds.ts';
import { fallibleScript, refusing, rejecting } from '../row-faults.ts';
import { script } from '../scripts.ts';
import { lambda, share } from '../share.ts';
import { cast, constant, sqlOf, type Value } from '../value.ts';
import {
  argument,
  checkCount,
  fn,
  type Invocation,
  noBareNull,
  type Rule,
  type Rules,
  take,
  takeAll,
  wrongArgument,
} from './rule.ts';
import { epochSeconds } from './time-formats.ts';

/** Java counts a character beyond U+FFFF as two, and DuckDB as one. Text that has any goes to a script. */
function hasAstral(text: string): string {
  return String.raw`(strlen(${text}) > length(${text}) + 2 AND regexp_matches(${text}, '[^\x{0}-\x{FFFF}]'))`;
}

/** DuckDB and Java agree on ASCII, but not on ß, a final Σ or combining marks. */
function unlessAscii(name: string, parameter: 'printable' | 'textual', change: (text: string) => string): Rule {
  const exact = script(name, ['text'], 'text', change);
  return fn(
    [parameter],
    STRING,
    (s) => `CASE WHEN strlen(${s}) > length(${s}) THEN ${exact(s)} ELSE ${name}(${s}) END`,
  );
}

/** A CHAR or VARCHAR stays one. */
function keepingType(rule: Rule): Rule {
  return (call) => {
    const type = call.args[0]?.type;
    return {
      ...convert(rule(call), type && isText(type) ? type : STRING),
      isUnpadded: type?.kind === 'char' && !call.args[0]?.isFixed,
    };
  };
}

const upper = keepingType(unlessAscii('upper', 'printable', (text) => text.toUpperCase()));
const lower = keepingType(unlessAscii('lower', 'printable', (text) => text.toLowerCase()));

const LONGEST = 2 ** 31 - 1;
function rangeOf(size: number, position: bigint, length: bigint): [from: number, to: number] {
  const from = position > 0 ? Number(position) - 1 : position < 0 ? size + Number(position) : 0;
  return from < 0 || length <= 0 ? [0, 0] : [from, from + Number(length)];
}
const cut = script('substr', ['text', 'long', 'long'], 'text', (text, ...at) =>
  text.slice(...rangeOf(text.length, ...at)),
);
const cutBytes = fallibleScript('substr_bytes', ['bytes', 'long', 'long'], 'bytes', (bytes, position, length) => {
  if (position < -LONGEST && length > 0) reject('substr cannot start at the least int');
  return bytes.slice(...rangeOf(bytes.length, position, length));
});

const substr: Rule = (call) => {
  // Under this name alone, Hive's planner first makes text of anything.
  if (call.name === 'substring' && call.args[0] && !isText(call.args[0].type)) {
    return substr({ ...call, args: call.args.with(0, argument(call, 0, 'printable')) });
  }
  const kinds = call.args.map(({ type }) => type.kind);
  const isBinary = kinds[0] === 'binary' || (kinds[0] === 'void' && kinds.some((kind) => kind !== 'void'));
  const [whole, position, length] = take(call, [isBinary ? 'binary' : 'textual', 'long', 'long?']);
  const places = call.args.slice(1).map(({ type }) => type);
  // Hive has one method for ints and one for bigints, and must be able to choose.
  const takesNull = kinds[0] === 'string' || kinds[0] === 'void';
  if (!isBinary && !places.some((type) => bitsOf(type) >= 32) && !(takesNull && places.every(isVoid)))
    wrongArgument(call, 1, 'an int');
  if (places.some((type) => type.kind === 'bigint')) {
    const asInt = (value: Value): Value => ({
      sql: share([value.sql], (n) => cast(`CASE WHEN ${n} BETWEEN ${-LONGEST - 1} AND ${LONGEST} THEN ${n} END`, INT)),
      type: INT,
    });
    return substr({ ...call, args: [whole, asInt(position), ...(length ? [asInt(length)] : [])] });
  }
  if (isBinary) {
    return fn(['binary', 'long', 'long?'], BINARY, (bytes, at, n = String(LONGEST)) => cutBytes(bytes, at, n))(call);
  }
  const isPlain = Number(position.constant) > 0 && Number(position.constant) < LONGEST;
  const isPlainLength = Number(length?.constant) > 0 && Number(length?.constant) < LONGEST;
  return fn(['textual', 'long', 'long?'], STRING, (s, at, n = String(LONGEST)) => {
    const count = isPlainLength || !length ? n : `CASE WHEN ${n} < 0 THEN 0 ELSE ${n} END`;
    const overflow = `WHEN ${at} = ${-LONGEST - 1} AND ${n} > 0 AND ${s} IS NOT NULL THEN ${rejecting(`${call.name} cannot start at the least int`, INT)}`;
    const from = `CASE ${position.constant ? '' : overflow} WHEN ${at} = 0 THEN 1 WHEN ${at} NOT BETWEEN -length(${s}) AND ${LONGEST} THEN ${LONGEST} ELSE ${at} END`;
    // Only the vectorised form, which takes constant places, counts a character beyond U+FFFF as one.
    const isVectorised = !whole.isFixed && call.args.slice(1).every((place) => place.constant !== undefined);
    return `CASE WHEN ${isVectorised ? `NOT ${IS_JOB} AND ` : ''}${hasAstral(s)} THEN ${cut(s, at, n)} ELSE substr(${s}, ${isPlain ? at : from}, ${count}) END`;
  })(call);
};

const concat: Rule = (call) => {
  const types = call.args.map((value) => value.type);
  if (types.length === 0) return constant(STRING, '');
  const texts = takeAll(call, 'printable', 1);
  const isKnown = texts.every((text) => typeof text.constant === 'string');
  const joined = isKnown
    ? constant(STRING, texts.map((text) => text.constant).join(''))
    : { sql: joinedSql(sqlOf(texts)), type: STRING };
  const length = types.reduce((sum, type) => sum + ('length' in type ? type.length : Infinity), 0);
  const kind = types.every((type) => type.kind === 'char') ? 'char' : 'varchar';
  return length <= (kind === 'char' ? 255 : 65535) ? { sql: joined.sql, type: { kind, length } } : joined;
};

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

/** Java strips the halves of a character beyond U+FFFF one by one. */
const stripped = script('strip', ['text', 'text', 'text'], 'text', (text, characters, name) => {
  let [from, to] = [0, text.length];
  while (name !== 'rtrim' && from < to && characters.includes(text.charAt(from))) from++;
  while (name !== 'ltrim' && from < to && characters.includes(text.charAt(to - 1))) to--;
  return text.slice(from, to);
});

function trim(name: string): Rule {
  return (call) =>
    fn(['text', 'text?'], STRING, (s, characters) => {
      const plain = `${name}(${s}, ${characters ?? "' '"})`;
      if (!characters || /^[^\ud800-\udfff]+$/.test(call.args[1]?.constant ?? '')) return plain;
      return `CASE WHEN ${hasAstral(characters)} THEN ${stripped(s, characters, `'${name}'`)} ELSE ${plain} END`;
    })(call);
}

function measure(ofText: string): Rule {
  return noBareNull((call) => {
    if (call.args[0]?.type.kind !== 'binary') return fn(['text'], INT, (s) => `${ofText}(${s})`)(call);
    if (call.name.startsWith('char')) return fn(['printable'], INT, (s) => `length(${s})`)(call);
    return fn(['binary'], INT, (bytes) => `octet_length(${bytes})`)(call);
  });
}

const indexOf = script('instr', ['text', 'text'], 'int', (text, part) => text.indexOf(part) + 1);
/** Hive counts the start in Java's characters, and the result in whole ones. */
const indexFrom = script('locate', ['text', 'text', 'int'], 'int', (text, part, from) => {
  const at = text.indexOf(part, from - 1);
  return at < 0 ? 0 : [...text.slice(0, at)].length + 1;
});
const locateFrom = fn(['printable', 'printable', 'int?'], INT, (part, s, from = '1') => {
  const found = `instr(substr(${s}, ${from}), ${part})`;
  return `CASE WHEN ${part} IS NULL OR ${s} IS NULL THEN NULL WHEN coalesce(${from}, 0) < 1 OR ${from} > strlen(${s}) + 1 THEN 0 WHEN ${part} = '' THEN 1 WHEN ${hasAstral(s)} THEN ${indexFrom(s, part, from)} WHEN ${found} = 0 THEN 0 ELSE ${found} + ${from} - 1 END`;
});

/** For an argument that Hive makes an int of, and by other rules than a cast's if it is text. */
function placeOf(call: Invocation, index: number): Value {
  const value = argument(call, index, 'primitive');
  if (value.type.kind === 'timestamp') return convert({ sql: epochSeconds(value.sql), type: BIGINT }, INT);
  if (!isText(value.type)) return convert(value, INT);
  const numeral = value.type.kind === 'string' ? String.raw`[+-]?\d+(\.\d*)?` : String.raw`[+-]?\d+`;
  const sql = share([value.sql], (text) => {
    // Whether Hive takes a fraction in a column depends on the format of the table.
    const odd = value.isFixed
      ? text
      : `CASE WHEN contains(${text}, '.') THEN ${refusing(`${call.name} with a fraction in text as a position`, STRING)} ELSE ${text} END`;
    return `CASE WHEN regexp_full_match(${text}, '${numeral}') THEN ${odd} END`;
  });
  return convert({ sql, type: STRING }, INT);
}

const locate: Rule = (call) =>
  locateFrom({ ...call, args: call.args.map((value, index) => (index === 2 ? placeOf(call, index) : value)) });

/** Character.toTitleCase. A few letters have a form for this that is not their capital, and Georgian has none. */
function titleCase(small: string): string {
  const own = [...'ǅǈǋǲᾈᾉᾊᾋᾌᾍᾎᾏᾘᾙᾚᾛᾜᾝᾞᾟᾨᾩᾪᾫᾬᾭᾮᾯᾼῌῼ'].find((title) => title.toLowerCase() === small);
  const capital = own ?? small.toUpperCase();
  return capital.length === 1 && !/[ა-ჿ]/.test(small) ? capital : small;
}

const interleaved = script('interleave', ['text', 'text'], 'text', (text, filler) => text.replaceAll('', () => filler));
const capitalised = script('initcap', ['text'], 'text', (text) =>
  // The spaces of Character.isWhitespace, which leaves out those that do not break.
  text.toLowerCase().replace(/(?<=^|[^\S\u00a0\u2007\u202f\ufeff])[^\s\ud800-\udfff]/g, titleCase),
);

const beforeDelimiter = script('substring_index', ['text', 'text', 'int'], 'text', (text, delimiter, count) => {
  if (count === 0) return '';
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
  const codes = (letters.slice(0, 1) + letters.slice(1).replace(/[HW]/g, '')).replace(
    /./g,
    (letter) => SOUNDS.charAt(letter.charCodeAt(0) - 65) || '?',
  );
  const rest = codes
    .replace(/(.)\1+/g, '$1')
    .slice(1)
    .replaceAll('0', '');
  // A letter without a code spoils the answer only if Hive reads that far.
  if ((codes.charAt(0) + rest.slice(0, 3)).includes('?')) return null;
  return letters && `${letters[0]}${rest}000`.slice(0, 4);
});

const field: Rule = (call) => {
  const [wanted, ...list] = takeAll(call, 'primitive', 2) as [Value, ...Value[]];
  const comparable = (value: Value): string => (value.type.kind === 'decimal' ? withoutZeros(value) : value.sql);
  const sql = share([wanted, ...list].map(comparable), (x, ...all) => {
    // A value of another kind is never equal, but it is computed, and may fail.
    const tests = all.map((each, at) =>
      list[at]?.type.kind === wanted.type.kind ? `${x} = ${each}` : `${each} <> ${each}`,
    );
    return `CASE ${tests.map((test, at) => `WHEN ${test} THEN ${at + 1}`).join(' ')} ELSE 0 END`;
  });
  return { sql, type: INT };
};

const elt: Rule = (call) => {
  const [, ...list] = sqlOf(takeAll(call, 'printable', 2));
  const place = placeOf(call, 0).sql;
  return { sql: `[${list.join(', ')}][greatest(${place}, 0)]`, type: STRING };
};

/** Hive keeps 16 bits of the number, with their sign, and then 8. */
const chr: Rule = (call) => {
  const number = argument(call, 0, call.args[0] && isWhole(call.args[0].type) ? 'long' : 'double');
  checkCount(call, 1, 1);
  const sql = share([number.sql], (n) => {
    const code = convert({ sql: n, type: number.type }, { kind: 'smallint' }).sql;
    return `CASE WHEN ${n} < 0 OR ${code} < 0 THEN '' ELSE chr(${code} % 256) END`;
  });
  return { sql, type: STRING };
};

export const STRINGS: Rules = {
  concat,
  concat_ws: concatWs,
  substr,
  substring: substr,
  mid: substr,
  substring_index: noBareNull(
    fn(['text', 'text', 'int'], STRING, (s, delimiter, count) => {
      return `CASE WHEN ${s} = '' OR (${s} IS NOT NULL AND ${delimiter} = '') THEN '' ELSE ${beforeDelimiter(s, delimiter, count)} END`;
    }),
  ),
  upper,
  ucase: upper,
  lower,
  lcase: lower,
  initcap: noBareNull(fn(['text'], STRING, capitalised)),
  reverse: unlessAscii('reverse', 'textual', (text) => [...text].reverse().join('')),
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
  chr,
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
  quote: fn(['printable'], STRING, (s) => String.raw`'''' || replace(${s}, '''', '\''') || ''''`),
};
