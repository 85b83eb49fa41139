/** A list for a message, cut short when it is long. */
export function formatList(names: Iterable<string>, limit: number = 12): string {
  const all = [...names];
  return all.length > limit ? `${all.slice(0, limit).join(', ')} and ${all.length - limit} more` : all.join(', ');
}

/** Gives "a, b and c", or "a, b or c". */
export function joinWords(items: readonly string[], conjunction: 'and' | 'or'): string {
  return items.length > 1 ? `${items.slice(0, -1).join(', ')} ${conjunction} ${items.at(-1)}` : items.join('');
}

/** A whole number with commas. toLocaleString would cost every command the loading of ICU's data. */
export function formatNumber(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function pluralize(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** Gives U+00A0, for a character that is invisible or looks like another. */
export function formatCodePoint(char: string): string {
  return `U+${char.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}`;
}

/** Writes a character as \uXXXX, as JSON does. */
export function unicodeEscape(char: string): string {
  return char.replace(/./gs, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** "3 built, 1 failed", without the zeros. */
export function formatCounts(counts: Readonly<Record<string, number>>): string {
  return Object.entries(counts)
    .flatMap(([what, count]) => (count > 0 ? [`${formatNumber(count)} ${what}`] : []))
    .join(', ');
}
