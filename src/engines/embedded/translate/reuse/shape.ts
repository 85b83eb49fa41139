import type { Expression, Query } from '../../../../hiveql/syntax/tree.ts';

export type Literal = Extract<Expression, { kind: 'literal' }>;

/** A query apart from the values of its literals, which is all that tells one partition of a view from another. */
export interface Shape {
  /** It also says which literals are alike, since a key of GROUP BY is found again by its spelling. */
  readonly key: string;
  readonly literals: readonly Literal[];
}

export function shapeOf(query: Query): Shape {
  const literals: Literal[] = [];
  const firsts = new Map<string | null, number>([[null, -1]]);
  const key = JSON.stringify(query, (name, node) => {
    if (name === 'start' || name === 'end') return undefined;
    if (node?.kind !== 'literal') return typeof node === 'number' ? String(node) : node;
    literals.push(node);
    if (!firsts.has(node.value)) firsts.set(node.value, literals.length);
    return [node.type, firsts.get(node.value)];
  });
  return { key, literals };
}
