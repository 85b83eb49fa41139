import { unicodeEscape } from '../../../base/errors/wording.ts';
import type { SampleValue } from '../../../engines/compare/read-values.ts';

const MAX_LENGTH = 40;
/** How much of what two values share is shown before the place where they differ. */
const CONTEXT = 12;
/** Combining accents count too, since a letter with one looks just like the accented letter. */
const INVISIBLE = /(?! )[\p{Cc}\p{Cf}\p{Z}]|[\u0300-\u036f]/gu;
const PLAIN = /^(?!NULL$)[^\s"](.*\S)?$/;

/** A value on one line. Text is quoted where it could be taken for something else, and invisible characters are escaped. */
export function valueText(value: SampleValue, mask: (text: string) => string, isNested: boolean = false): string {
  if (value === null) return 'NULL';
  const inner = (each: SampleValue): string => valueText(each, mask, true);
  switch (value.kind) {
    case 'literal':
      return mask(value.text).replace(INVISIBLE, unicodeEscape);
    case 'text': {
      const text = mask(value.text);
      const isPlain = !isNested && PLAIN.test(text) && text.search(INVISIBLE) < 0 && !text.includes('→');
      return isPlain ? text : JSON.stringify(text).replace(INVISIBLE, unicodeEscape);
    }
    case 'array':
      return `[${value.elements.map(inner).join(', ')}]`;
    default:
      return `{${value.entries.map(([key, each]) => `${inner(key)}: ${inner(each)}`).join(', ')}}`;
  }
}

/** Shortens a text for a table. Beside `other`, it keeps the place where the two first differ. */
export function shorten(text: string, other: string = text): string {
  const [chars, others] = [[...text], [...other]];
  if (chars.length <= MAX_LENGTH) return text;
  const differsAt = chars.findIndex((char, at) => char !== others[at]);
  const place = differsAt < 0 && other !== text ? chars.length : differsAt;
  const start = place < MAX_LENGTH - CONTEXT ? 0 : place - CONTEXT;
  const end = start + MAX_LENGTH;
  return `${start > 0 ? '…' : ''}${chars.slice(start, end).join('')}${end < chars.length ? '…' : ''}`;
}
