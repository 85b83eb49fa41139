/** Pairs each item with a key for React. Items that would share a key are numbered, since React would mix them up. */
export function withKeys<T>(items: readonly T[], keyOf: (item: T) => string): [string, T][] {
  const counts = new Map<string, number>();
  return items.map((item) => {
    const key = keyOf(item);
    const count = (counts.get(key) ?? 0) + 1;
    counts.set(key, count);
    return [`${count} ${key}`, item];
  });
}
