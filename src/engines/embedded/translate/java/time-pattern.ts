import { refuse } from '../faults.ts';

/** A run of one letter, such as yyyy, or text that stands for itself. */
export type PatternPart = { readonly field: string } | { readonly text: string };

/** Cuts a pattern of Java's DateTimeFormatter into its parts. */
export function patternParts(pattern: string): PatternPart[] {
  return [...pattern.matchAll(/([a-zA-Z])\1*|'((?:[^']|'')*)'|./gs)].map(([all, letter, quoted]) => {
    if (letter) return { field: all };
    if (quoted !== undefined) return { text: quoted === '' ? "'" : quoted.replaceAll("''", "'") };
    return "'[]{}#".includes(all) ? refuseInPattern(all) : { text: all };
  });
}

export function refuseInPattern(part: string): never {
  return refuse(`${part} in a date pattern`);
}
