// Where a text may be broken or cut.

/** Such as 2024-01-05, 2024-01-05T03 or 2024-W10. */
const PERIOD = String.raw`\d{4}-[\dWQ][\dT-]{0,10}`;
/** Such as "1,024 partitions". */
const COUNT = String.raw`\d[\d,]{0,12} [a-z]{1,12}\b`;
const PHRASE = new RegExp(String.raw`\b(${PERIOD}(?:\.\.${PERIOD})?|${COUNT})`);

const WHOLE = { lines: 14, characters: 900 };
const START = { lines: 3, characters: 250 };
const END = { lines: 4, characters: 300 };

/** The parts of a name or a path between which a line may end. */
export function wordsOf(name: string): string[] {
  return name.split(/(?<=[._/])(?=[a-z])/i);
}

/** Each period, range of periods and count is at an odd place, and the text around them at the even ones. */
export function splitAtPhrases(text: string): string[] {
  return text.split(PHRASE);
}

/** Leaves out the middle of a long error. Its start has the cause, and its end the remedy. */
export function shortenError(text: string): string {
  const lines = text.split('\n');
  if (lines.length <= WHOLE.lines && text.length <= WHOLE.characters) return text;
  const start = lines.slice(0, START.lines).join('\n').slice(0, START.characters);
  const end = lines.slice(-END.lines).join('\n').slice(-END.characters);
  return `${start}\n…\n${end}`;
}
