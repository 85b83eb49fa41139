import type { Dialect } from '../databases/address.ts';
import { columnNamed, type DatabaseColumn, type DatabaseTable } from '../databases/database.ts';
import { databaseTypeOf, hiveTypeOf, partsOf } from '../databases/types.ts';
import { Fault } from '../errors/errors.ts';
import { type Column, type HiveType, integerBits } from '../hiveql/types.ts';

/** The target's column for each of the view's. Throws for all that it lacks, or that would change a value. */
export function matchTarget(
  table: DatabaseTable,
  dialect: Dialect,
  columns: readonly Column[],
  keyColumns: readonly string[],
): DatabaseColumn[] {
  const troubles = columns.flatMap(({ name, type }) => {
    const found = columnNamed(table, name);
    if (!found) return `it has no column ${name}`;
    // A period is often kept as a date or a number, and the database refuses one that is none.
    const isPeriod = keyColumns.includes(name) && /^(date|\w*int)$/.test(hiveTypeOf(found.type, dialect));
    if (isPeriod || holds(found.type, type, dialect)) return [];
    return `its column ${found.name} is ${found.type}, and the view's needs ${databaseTypeOf(type, dialect)}`;
  });
  if (troubles.length === 0) return columns.map(({ name }) => columnNamed(table, name) as DatabaseColumn);
  throw new Fault(`the table does not fit the view: ${troubles.join('; ')}`, {
    remedy: 'Nothing was written. Alter the table, or use mode: recreate.',
  });
}

/** Text that is too long and a number that is too large are refused by the database. What it would round is refused here. */
function holds(target: string, type: HiveType, dialect: Dialect): boolean {
  const { name, sizes, isArray } = partsOf(target);
  const kind = hiveTypeOf(target, dialect);
  const [precision = Infinity, scale = sizes.length > 0 ? 0 : Infinity] = sizes;
  const isDecimal = name.startsWith('decimal');
  if (isArray) return false;
  switch (type.kind) {
    case 'tinyint':
    case 'smallint':
    case 'int':
    case 'bigint':
      return isDecimal || kind === 'decimal(20,0)' || integerBits(kind) >= integerBits(type.kind);
    case 'decimal':
      return isDecimal && scale >= type.scale && precision >= type.precision;
    case 'float':
    case 'double':
      return sizes.length === 0 && (kind === 'double' || kind === type.kind || isDecimal);
    case 'string':
    case 'varchar':
    case 'char':
      return kind === 'string' && !isDecimal;
    case 'array':
    case 'map':
    case 'struct':
      return /json|text|varchar/.test(name);
    default:
      return kind === type.kind || (type.kind === 'date' && kind === 'timestamp');
  }
}

/** How many digits of a second a column keeps. */
export function fractionDigits({ type }: DatabaseColumn, dialect: Dialect): number {
  return partsOf(type).sizes[0] ?? (dialect === 'mysql' ? 0 : 6);
}
