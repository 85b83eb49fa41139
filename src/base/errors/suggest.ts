import { distance } from 'fastest-levenshtein';

/** "Did you mean x?" for the known name that a typo most likely stands for. */
export function didYouMean(name: string, known: Iterable<string>): string | undefined {
  const best = closestName(name, known);
  return best === undefined ? undefined : `Did you mean ${best}?`;
}

export function closestName(name: string, known: Iterable<string>): string | undefined {
  let best: string | undefined;
  let fewestEdits = Math.max(2, Math.floor(name.length / 3)) + 1;
  for (const candidate of known) {
    if (Math.abs(name.length - candidate.length) >= fewestEdits) continue;
    const edits = distance(name.toLowerCase(), candidate.toLowerCase());
    if (edits < fewestEdits && edits < Math.max(name.length, 2)) {
      best = candidate;
      fewestEdits = edits;
    }
  }
  return best;
}
