import type { Expression } from '../../../../hiveql/syntax/tree.ts';
import { sameType } from '../../../../hiveql/types.ts';
import { castWithFormat } from '../convert/cast-format.ts';
import { condition, convert } from '../convert/convert.ts';
import { placed, refuse, reject } from '../faults.ts';
import { parseTime } from '../java/time-text.ts';
import { isNumeric, isPrimitive, isTime, isVoid, STRING } from '../kinds.ts';
import { selectField } from '../rules/collections.ts';
import { constant, type Value } from '../value.ts';
import { translateCall } from './call.ts';
import type { Context, Visible } from './context.ts';
import { findColumn, qualifierOf, unknownColumn, unknownTable } from './names.ts';
import { translateSubquery } from './subquery.ts';

type Of<Kind> = Expression & { kind: Kind };

export function translateExpression(expression: Expression, context: Context): Value {
  return context.work.nested(expression, () =>
    placed(expression, () => {
      return (
        context.substitute?.(expression) ?? context.grouping?.computed(expression) ?? fromParts(expression, context)
      );
    }),
  );
}

export function translateCondition(expression: Expression, context: Context): string {
  return placed(expression, () => condition(translateExpression(expression, context)));
}

/** In a grouped query, only the keys can be read. */
export function readColumn(column: Visible, context: Context): Value {
  return context.grouping ? context.grouping.keyFor(column) : column.value;
}

function fromParts(expression: Expression, context: Context): Value {
  switch (expression.kind) {
    case 'literal':
      return { ...literal(expression), isFixed: true };
    case 'name':
    case 'field':
      return named(expression, context);
    case 'star':
      return reject('* can stand only alone in SELECT, or in count(*)');
    case 'cast': {
      const value = translateExpression(expression.operand, context);
      const { format, type } = expression;
      if (!isPrimitive(type) && !isVoid(value.type) && !sameType(type, value.type)) refuse(`a cast to ${type.kind}`);
      const result = format === undefined ? convert(value, type) : castWithFormat(value, format, type);
      const printed = type.kind === 'string' && isNumeric(value.type) && !value.isFixed ? value : undefined;
      return { ...result, isFixed: value.isFixed, printed };
    }
    case 'call':
      return translateCall(expression, context);
    default:
      return translateSubquery(expression, context);
  }
}

function literal({ type, value }: Of<'literal'>): Value {
  if (!isTime(type) || value === null) return constant(type, value);
  const time = parseTime(value);
  if (!time || (type.kind === 'timestamp' && !time.isStrict)) reject(`'${value}' is not a ${type.kind}`);
  return convert(constant(STRING, value), type);
}

function named(expression: Of<'name' | 'field'>, context: Context): Value {
  const scopes = context.outer ? [context, context.outer] : [context];
  for (const scope of scopes) {
    const column = findColumn(expression, scope.columns);
    if (column) return readColumn(column, scope);
  }
  const columns = scopes.flatMap((scope) => scope.columns);
  if (expression.kind === 'name') throw unknownColumn(expression, columns);
  const table = qualifierOf(expression);
  if (table !== undefined && !columns.some(({ name }) => name === table) && !context.substitute?.(expression.of)) {
    const isTable = columns.some((column) => column.table === table);
    throw isTable
      ? unknownColumn(expression, columns, table)
      : unknownTable({ ...expression.of, name: table }, columns);
  }
  const struct = translateExpression(expression.of, context);
  // Hive 4.0.1 looks for the field in the files, and fails if they are Parquet.
  if (struct.elements && !struct.isFixed && struct.type.kind === 'struct') refuse('a field of a struct made in place');
  return selectField(struct, expression.name);
}
