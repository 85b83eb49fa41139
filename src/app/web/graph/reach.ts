import type { Edge } from './picture.ts';

/** The fewest edges from `start` to each node that can be reached in that direction. `start` itself has 0. */
export function distances(start: string, edges: readonly Edge[], direction: 'up' | 'down'): Map<string, number> {
  const neighbours = new Map<string, string[]>();
  for (const { from, to } of edges) {
    const [near, far] = direction === 'down' ? [from, to] : [to, from];
    neighbours.set(near, [...(neighbours.get(near) ?? []), far]);
  }
  const found = new Map([[start, 0]]);
  // A Map's iterator also visits what is added on the way.
  for (const [id, distance] of found)
    for (const next of neighbours.get(id) ?? []) if (!found.has(next)) found.set(next, distance + 1);
  return found;
}

/** The nodes on any path from `from` to `to`, with both ends. The set is empty if there is no path. */
export function between(from: string, to: string, edges: readonly Edge[]): Set<string> {
  const before = distances(to, edges, 'up');
  return new Set([...distances(from, edges, 'down').keys()].filter((id) => before.has(id)));
}
