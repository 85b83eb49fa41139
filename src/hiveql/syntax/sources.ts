import { readCall } from './calls.ts';
import type { Cursor } from './cursor.ts';
import { readExpression } from './operators.ts';
import { readQuery, seesSubquery } from './queries.ts';
import { Refusal } from './refusal.ts';
import type { Join, Source } from './tree.ts';

/** What follows FROM. */
export function readSource(cursor: Cursor): Source {
  const { start } = cursor.here;
  let left = readViewed(cursor);
  for (let type = readJoinType(cursor); type; type = readJoinType(cursor)) {
    const right = readViewed(cursor);
    const on = cursor.take('on') ? readExpression(cursor) : undefined;
    const using =
      !on && cursor.take('using') ? cursor.parenthesised(() => cursor.list(() => cursor.name('a column'))) : undefined;
    left = { kind: 'join', type, left, right, on, using, ...cursor.since(start) };
  }
  return left;
}

function readJoinType(cursor: Cursor): Join['type'] | undefined {
  if (cursor.takeOneOf(',', 'join') || cursor.take('inner', 'join') || cursor.take('cross', 'join')) return 'inner';
  if (cursor.take('left', 'semi', 'join')) return 'semi';
  const side = cursor.takeOneOf('left', 'right', 'full');
  if (!side) return undefined;
  cursor.take('outer');
  cursor.need('join');
  return side;
}

function readViewed(cursor: Cursor): Source {
  const { start } = cursor.here;
  let source = readRelation(cursor);
  while (cursor.take('lateral', 'view') || cursor.take(',', 'lateral', 'view')) {
    const outer = cursor.take('outer');
    const call = readCall(cursor);
    const alias = cursor.name('a name for the lateral view').name;
    const columns = cursor.take('as') ? readViewColumns(cursor) : [];
    source = { kind: 'lateral', source, outer, call, alias, columns, ...cursor.since(start) };
  }
  return source;
}

function readViewColumns(cursor: Cursor): string[] {
  const columns = [cursor.name('a column').name];
  while (!cursor.sees(',', 'lateral') && cursor.take(',')) columns.push(cursor.name('a column').name);
  return columns;
}

function readRelation(cursor: Cursor): Source {
  const { start } = cursor.here;
  if (seesSubquery(cursor) || (cursor.sees('(', '(') && opensQuery(cursor))) {
    const query = cursor.parenthesised(() => readQuery(cursor));
    cursor.take('as');
    const alias = cursor.name('a name for the subquery').name;
    return { kind: 'derived', query, alias, ...cursor.since(start) };
  }
  if (cursor.sees('(')) return cursor.parenthesised(() => cursor.nested(() => readSource(cursor)));
  if (cursor.sees('table', '(') || cursor.sees('lateral', 'table')) throw new Refusal('TABLE (…)', cursor.here);
  if (cursor.sees('uniquejoin')) throw new Refusal('UNIQUEJOIN', cursor.here);
  const table = cursor.table();
  if (cursor.sees('tablesample')) throw new Refusal('TABLESAMPLE', cursor.here);
  if (cursor.sees('for')) throw new Refusal('time travel', cursor.here);
  if (cursor.sees('(')) throw new Refusal(`${table.name}(…) in FROM`, table);
  const alias = cursor.take('as') || cursor.seesAlias() ? cursor.name('an alias').name : undefined;
  return { kind: 'table', table, alias, ...cursor.since(start) };
}

/** Tells `((SELECT …) UNION …) t` from `((SELECT …) a JOIN …)`, by what follows the inner parentheses. */
function opensQuery(cursor: Cursor): boolean {
  let ahead = 1;
  for (let open = 0; cursor.peek(ahead); ) {
    const word = cursor.word(ahead++);
    if (word === '(') open++;
    if (word === ')' && --open === 0) break;
  }
  return ['union', 'intersect', 'except', 'minus', 'order', 'limit', ')'].includes(cursor.word(ahead));
}
