import { didYouMean } from '../../../../errors/suggest.ts';
import { formatType, type HiveType, sameType } from '../../../../hiveql/types.ts';
import { forBranches, forComparison, unified } from '../convert/common-type.ts';
import { convert, fieldOf, structOf, textOf } from '../convert/convert.ts';
import { nullsFirst } from '../convert/sort-key.ts';
import { refuse, reject } from '../faults.ts';
import { arrayOf, BOOLEAN, INT, isNumeric, isPrimitive, isText, isVoid, STRING } from '../kinds.ts';
import { lambda, share } from '../share.ts';
import { cast, constant, type Value } from '../value.ts';
import { argument, fn, type Invocation, type Rule, type Rules, take, wrongArgument } from './rule.ts';
import { joinedList } from './strings.ts';

export function elementOf(call: Invocation, index: number = 0): HiveType {
  const type = call.args[index]?.type;
  return type?.kind === 'array' ? type.element : wrongArgument(call, index, 'an array');
}

/** The first of each element, in the list's order. */
export function firstOfEach(list: string): string {
  return share(
    [list],
    (all) => `list_filter(${all}, ${lambda((item, index) => `list_position(${all}, ${item}) = ${index}`)})`,
  );
}

/** `a.b`: the field of a struct, or of each struct in an array. */
export function selectField({ sql, type }: Value, name: string): Value {
  const struct = type.kind === 'array' ? type.element : type;
  if (struct.kind !== 'struct') reject(`a ${formatType(type)} has no field ${name}`);
  const field = struct.fields.find((each) => each.name === name);
  if (!field)
    reject(
      `unknown field ${name}`,
      didYouMean(
        name,
        struct.fields.map((each) => each.name),
      ),
    );
  if (type.kind !== 'array') return { sql: fieldOf(sql, name), type: field.type };
  return { sql: `list_transform(${sql}, ${lambda((item) => fieldOf(item, name))})`, type: arrayOf(field.type) };
}

/** Elements that are all NULL, or that are not there, count as strings. */
function listOf(values: readonly Value[], what: string): { element: HiveType; sql: string } {
  const { type, sql } = unified(values, forBranches, what);
  const element = isVoid(type) ? STRING : type;
  return { element, sql: cast(`[${sql.join(', ')}]`, arrayOf(element)) };
}

const array: Rule = ({ args }) => {
  const { element, sql } = listOf(args, 'the elements');
  return { sql, type: arrayOf(element), elements: args };
};

const map: Rule = ({ args }) => {
  if (args.length % 2 === 1) reject('map takes keys and values by turns');
  const given = args.filter((_, index) => index % 2 === 0);
  const keys = listOf(given, 'the keys');
  const values = listOf(
    args.filter((_, index) => index % 2 === 1),
    'the values',
  );
  if (!isPrimitive(keys.element)) reject(`the key of a map cannot be of type ${keys.element.kind}`);
  if (given.some((key) => key.constant === null)) refuse('NULL as the key of a map');
  const type: HiveType = { kind: 'map', key: keys.element, value: values.element };
  const areDistinct =
    given.length < 2 ||
    (given.every((key) => isText(key.type) && key.constant !== undefined) &&
      new Set(given.map((key) => key.constant)).size === given.length);
  // A key that comes again keeps its place and takes the later value.
  const sql = share([keys.sql, values.sql], (k, v) => {
    if (areDistinct) return `map(${k}, ${v})`;
    return share([firstOfEach(k)], (distinct) => {
      const latest = lambda((key) => `${v}[-list_position(list_reverse(${k}), ${key})]`);
      return `map(${distinct}, list_transform(${distinct}, ${latest}))`;
    });
  });
  return { sql, type };
};

export function struct(names: readonly string[], values: readonly Value[]): Value {
  if (values.length === 0) refuse('a struct without fields');
  if (new Set(names).size < names.length) refuse('a struct with two fields of one name');
  const fields = values.map(({ sql, type }, index) => ({ name: names[index] ?? `col${index + 1}`, sql, type }));
  return {
    sql: structOf(fields.map(({ name, sql }) => [name, sql])),
    type: { kind: 'struct', fields: fields.map(({ name, type }) => ({ name, type })) },
  };
}

const namedStruct: Rule = (call) => {
  if (call.args.length % 2 === 1) reject('named_struct takes names and values by turns');
  const names = call.args.flatMap(({ type, constant: name }, index) => {
    if (index % 2 === 1) return [];
    return isText(type) && name ? [name.toLowerCase()] : wrongArgument(call, index, 'a name in quotes');
  });
  return struct(
    names,
    call.args.filter((_, index) => index % 2 === 1),
  );
};

const index: Rule = (call) => {
  const [{ sql, type }, key] = take(call, ['any', 'primitive']);
  if (type.kind === 'map') {
    // The key must convert without a cast: to a wider number, or to text.
    const common = isText(type.key) ? forBranches(type.key, key.type) : forComparison(type.key, key.type);
    const fits =
      common &&
      (sameType(common, type.key) ||
        (isText(common) && isText(type.key)) ||
        (isNumeric(key.type) && type.key.kind === 'decimal'));
    if (!fits)
      reject(`the keys of this map are of type ${formatType(type.key)}, not ${formatType(key.type)}`, 'Cast the key.');
    return { sql: `map_extract_value(${sql}, ${convert(key, type.key).sql})`, type: type.value };
  }
  if (type.kind !== 'array') reject(`[ ] takes an array or a map, not ${formatType(type)}`);
  // DuckDB counts from 1, and from the end if the index is negative. It has nothing at 0.
  return {
    sql: `list_extract(${sql}, greatest(CAST(${argument(call, 1, 'int').sql} AS BIGINT) + 1, 0))`,
    type: type.element,
  };
};

const size: Rule = (call) => {
  const [{ sql, type }] = take(call, ['any']);
  if (isVoid(type)) return constant(INT, '-1');
  if (type.kind !== 'array' && type.kind !== 'map') wrongArgument(call, 0, 'an array or a map');
  return { sql: cast(`coalesce(${type.kind === 'map' ? 'cardinality' : 'len'}(${sql}), -1)`, INT), type: INT };
};

function half(name: 'key' | 'value'): Rule {
  return (call) => {
    const [{ sql, type }] = take(call, ['any']);
    if (type.kind !== 'map') wrongArgument(call, 0, 'a map');
    return { sql: `coalesce(map_${name}s(${sql}), [])`, type: arrayOf(type[name]) };
  };
}

/** For a function of an array and a second argument of exactly the type that `second` gives. */
function ofArrayAnd(
  second: (element: HiveType) => HiveType,
  template: (list: string, other: string) => string,
  result?: HiveType,
): Rule {
  return (call) => {
    const element = elementOf(call);
    if (!sameType(take(call, ['any', 'any'])[1].type, second(element)))
      wrongArgument(call, 1, formatType(second(element)));
    return fn(['any', 'any'], result ?? arrayOf(element), template)(call);
  };
}

function ofSets(template: (a: string, b: string) => string): Rule {
  return ofArrayAnd(
    arrayOf,
    (a, b) => `CASE WHEN ${a} IS NOT NULL AND ${b} IS NOT NULL THEN ${firstOfEach(template(a, b))} END`,
  );
}

function having(list: string, other: string, test: 'NULL' | 'NOT NULL'): string {
  return `list_filter(${list}, ${lambda((item) => `list_position(${other}, ${item}) IS ${test}`)})`;
}

function extreme(name: string): Rule {
  return (call) => {
    const element = elementOf(call);
    return isPrimitive(element)
      ? fn(['any'], element, (list) => `${name}(${list})`)(call)
      : refuse(`${call.name} of ${element.kind}s`);
  };
}

const sortArray: Rule = (call) => {
  const element = elementOf(call);
  return fn(['any'], arrayOf(element), (list) => {
    if (isPrimitive(element)) return `list_sort(${list}, 'ASC', 'NULLS FIRST')`;
    const keys = `list_transform(${list}, ${lambda((item) => nullsFirst({ sql: item, type: element }))})`;
    return `list_select(${list}, list_grade_up(${keys}))`;
  })(call);
};

const arrayJoin: Rule = (call) => {
  const element = elementOf(call);
  if (!isText(element) && !['int', 'bigint'].includes(element.kind)) refuse(`array_join of ${element.kind}s`);
  return fn(['any', 'text', 'text?'], STRING, (list, separator, filler = 'NULL') => {
    const texts = `list_transform(${list}, ${lambda((item) => `coalesce(${textOf({ sql: item, type: element })}, ${filler})`)})`;
    const known = `list_filter(${texts}, ${lambda((item) => `${item} IS NOT NULL`)})`;
    return `CASE WHEN len(${list}) > 0 THEN coalesce(${joinedList(known, separator)}, '') END`;
  })(call);
};

export const COLLECTIONS: Rules = {
  array,
  map,
  struct: ({ args }) => struct([], args),
  named_struct: namedStruct,
  index,
  size,
  map_keys: half('key'),
  map_values: half('value'),
  sort_array: sortArray,
  array_contains: ofArrayAnd(
    (element) => element,
    (list, x) => `coalesce(list_contains(${list}, ${x}), false)`,
    BOOLEAN,
  ),
  array_distinct: (call) => fn(['any'], arrayOf(elementOf(call)), firstOfEach)(call),
  array_min: extreme('list_min'),
  array_max: extreme('list_max'),
  array_join: arrayJoin,
  array_slice: (call) =>
    fn(['any', 'int', 'int'], arrayOf(elementOf(call)), (list, from, count) => {
      const failure = `error('array_slice takes no negative or NULL start or length')`;
      return `CASE WHEN ${list} IS NULL THEN NULL WHEN NOT coalesce(${from} >= 0 AND ${count} >= 0, false) THEN ${failure} WHEN ${from} + ${count} > len(${list}) THEN [] ELSE list_slice(${list}, ${from} + 1, ${from} + ${count}) END`;
    })(call),
  array_remove: ofArrayAnd(
    (element) => element,
    (list, x) =>
      `CASE WHEN ${x} IS NOT NULL THEN list_filter(${list}, ${lambda((item) => `${item} IS DISTINCT FROM ${x}`)}) END`,
  ),
  array_union: ofSets((a, b) => `list_concat(${a}, ${b})`),
  array_intersect: ofSets((a, b) => having(a, b, 'NOT NULL')),
  array_except: ofSets((a, b) => having(a, b, 'NULL')),
};
