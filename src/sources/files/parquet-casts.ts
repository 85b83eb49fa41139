import type { DuckDBType } from '@duckdb/node-api';
import { duckName, duckType } from '../../duckdb/sql.ts';
import type { Position } from '../../errors/errors.ts';
import type { HiveType } from '../../hiveql/types.ts';
import type { Slot } from './misfit.ts';
import { matchColumns } from './names.ts';
import { castText, inUtc, orRefuse } from './text-casts.ts';

const WHOLE = /^U?(?:TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)$/;
const FLOATING = /^(?:FLOAT|DOUBLE)$/;
const DECIMAL = /^DECIMAL\([\d,]+\)$/;
const MOMENT = /^(?:DATE|TIMESTAMP(?:_[MN]?S)?)$/;

export interface Casting {
  readonly at: Position;
  /** SQL that raises an error about a value. */
  refuse(slot: Slot, value: string): string;
}

/** SQL that turns a Parquet value into the declared type, and fails rather than change it. */
export function castStored(value: string, stored: DuckDBType, slot: Slot, casting: Casting): string {
  const { path, type } = slot;
  // Each lambda gets a name that no enclosing one has.
  const item = `item${path.length}`;
  const inner = (part: string, from: DuckDBType, suffix: string, to: HiveType): string =>
    castStored(part, from, { path: path + suffix, type: to }, casting);

  if (type.kind === 'array' && 'valueType' in stored && !('keyType' in stored)) {
    const element = inner(item, stored.valueType, '[]', type.element);
    return element === item ? value : `list_transform(${value}, lambda ${item}: ${element})`;
  }
  if (type.kind === 'map' && 'keyType' in stored) {
    const key = inner(`${item}['key']`, stored.keyType, ' (a key)', type.key);
    const held = inner(`${item}['value']`, stored.valueType, '[]', type.value);
    return `map_from_entries(list_transform(map_entries(${value}), lambda ${item}: {'key': ${key}, 'value': ${held}}))`;
  }
  if (type.kind === 'struct' && 'entryNames' in stored) {
    const present = stored.entryNames.map((name) => ({ name, type: stored.typeForEntry(name) }));
    const fields = matchColumns(type.fields, present, casting.at, `${path}.`).map(({ column, index, found }) => {
      const field = inner(`struct_extract_at(${value}, ${index + 1})`, found.type, `.${column.name}`, column.type);
      return `${duckName(column.name)} := ${field}`;
    });
    return `CASE WHEN ${value} IS NOT NULL THEN struct_pack(${fields.join(', ')}) END`;
  }
  // A column of the wrong shape is refused at its first value: writers give one that is all NULL any type they like.
  const cast = isNested(stored) ? undefined : castPrimitive(value, stored.alias ?? String(stored), type);
  return orRefuse(value, cast ?? `CAST(NULL AS ${duckType(type)})`, casting.refuse(slot, value));
}

function isNested(stored: DuckDBType): boolean {
  return 'valueType' in stored || 'entryNames' in stored;
}

/** Gives NULL for a value that would change. */
function castPrimitive(value: string, stored: string, type: HiveType): string | undefined {
  if (stored === 'TIMESTAMP WITH TIME ZONE') return castPrimitive(inUtc(value), 'TIMESTAMP', type);
  const wanted = duckType(type);
  if (stored === wanted && wanted !== 'VARCHAR') return value;
  if (stored === 'BLOB') return castText(`TRY(decode(${value}))`, type);
  const text = stored === 'VARCHAR' ? value : `CAST(${value} AS VARCHAR)`;
  if (wanted === 'BLOB') return stored === 'VARCHAR' ? `encode(${value})` : undefined;

  const cast = `TRY_CAST(${value} AS ${wanted})`;
  const exact = (name: string): boolean => WHOLE.test(name) || DECIMAL.test(name);
  const numeric = exact(stored) || FLOATING.test(stored);
  if (WHOLE.test(stored) && exact(wanted)) return cast;
  if (FLOATING.test(wanted) && numeric) return cast;
  if (FLOATING.test(stored) && DECIMAL.test(wanted)) {
    // By way of its shortest text, so that the double nearest to 0.1 is the decimal 0.1.
    const near = `TRY_CAST(${text} AS ${wanted})`;
    return `CASE WHEN CAST(CAST(${near} AS VARCHAR) AS ${stored}) = ${value} THEN ${near} END`;
  }
  if ((numeric && exact(wanted)) || (MOMENT.test(stored) && MOMENT.test(wanted))) {
    return `CASE WHEN TRY_CAST(${cast} AS ${stored}) = ${value} THEN ${cast} END`;
  }
  return castText(text, type);
}
