import { duckType } from '../../duckdb/sql.ts';
import type { HiveType } from '../../hiveql/types.ts';

const DAY = '\\d{4}-\\d\\d-\\d\\d';
const TIME = '([01]\\d|2[0-3]):[0-5]\\d(:[0-5]\\d(\\.\\d{1,6}0*)?(Z|[-+][01]\\d(:?[0-5]\\d)?)?)?';

/**
 * SQL that reads text in its plain spelling, and gives NULL for any other. DuckDB's own casts cannot be trusted
 * alone: they round 1.5 to 2, drop the time from a date and take 0x10 for a number.
 */
export function castText(text: string, type: HiveType): string | undefined {
  const cast = `TRY_CAST(${text} AS ${duckType(type)})`;
  const spelled = (pattern: string): string => `regexp_full_match(${text}, '${pattern}')`;
  switch (type.kind) {
    case 'string':
      return text;
    case 'varchar':
    case 'char': {
      const held = type.kind === 'char' ? `rtrim(${text}, ' ')` : text;
      return `CASE WHEN length(${held}) <= ${type.length} THEN ${held} END`;
    }
    case 'boolean':
      return cast;
    case 'tinyint':
    case 'smallint':
    case 'int':
    case 'bigint':
      return `CASE WHEN ${spelled('-?\\d+(\\.0)?')} THEN ${cast} END`;
    case 'decimal':
      return `CASE WHEN ${spelled(`-?\\d+(\\.\\d{0,${type.scale}}0*)?`)} THEN ${cast} END`;
    case 'float':
    case 'double':
      // Too large a number comes out as infinity.
      return `CASE WHEN ${spelled('-?\\d+(\\.\\d+)?([eE][-+]?\\d+)?')}
        THEN nullif(nullif(${cast}, 'inf'), '-inf') WHEN ${spelled('NaN|-?Infinity')} THEN ${cast} END`;
    case 'date':
      return `CASE WHEN ${spelled(`${DAY}([ T]00:00:00)?`)} AND ${text} >= '0001' THEN ${cast} END`;
    case 'timestamp':
      return `CASE WHEN ${spelled(`${DAY}([ T]${TIME})?`)} AND ${text} >= '0001' THEN ${cast} END`;
    default:
      return undefined;
  }
}

/** The cast value, or else `refusal`, which raises an error. So only NULL becomes NULL. */
export function orRefuse(source: string, cast: string, refusal: string): string {
  return cast === source ? source : `coalesce(${cast}, CASE WHEN ${source} IS NOT NULL THEN ${refusal} END)`;
}
