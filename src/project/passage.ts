import type { Position } from '../errors/errors.ts';
import { masked } from './secrets.ts';

/** A definition file as it was parsed: for a template, after filling. */
export interface SourceFile {
  readonly path: string;
  readonly text: string;
  /** For a template: the line of the file that each line of `text` came from. */
  readonly origins?: readonly number[];
  /** For a template: the values that stand in `text` as markers, so that they cannot be read as YAML. */
  readonly fills?: readonly string[];
  /** Values that a message must not show, or `all` if it must show no line of the file. */
  readonly secrets?: readonly string[] | 'all';
}

/** Some text, and where in a file it starts. The file may spell it with more quotes and indentation. */
export interface Passage {
  readonly file: SourceFile;
  readonly start: number;
  readonly text: string;
}

const FILL = /\uE000(\d+)\uE001/g;
/** How far a YAML escape can push the next character along. */
const LONGEST_ESCAPE = 12;

export function fillMarker(index: number): string {
  return `\uE000${index}\uE001`;
}

export function restoreFills(text: string, fills: readonly string[] | undefined): string {
  return fills?.length ? text.replace(FILL, (marker, index: string) => fills[Number(index)] ?? marker) : text;
}

export function wholeFile(file: SourceFile): Passage {
  return { file, start: 0, text: file.text };
}

/** Where a part of a passage stands in its file. */
export function locate(passage: Passage, offset: number = 0, length: number = passage.text.length): Position {
  const { file } = passage;
  // A value of several lines stands on one line of the template.
  const flat = (value: string): string => value.replaceAll('\n', ' ');
  const fills = file.fills?.map(flat);
  const before = restoreFills(file.text.slice(0, passage.start), fills);
  const text = before + restoreFills(file.text.slice(passage.start), fills);
  const at = align(passage.text, offset, text, before.length);
  const lineStart = at === 0 ? 0 : text.lastIndexOf('\n', at - 1) + 1;
  const lineEnd = text.indexOf('\n', at);
  const line = text.slice(0, lineStart).split('\n').length;
  const excerpt = text.slice(lineStart, lineEnd < 0 ? undefined : lineEnd);
  return {
    file: file.path,
    line: file.origins?.[line - 1] ?? file.origins?.at(-1) ?? line,
    column: at - lineStart + 1,
    excerpt: file.secrets === 'all' ? undefined : masked(excerpt, file.secrets?.map(flat)),
    length,
  };
}

/** Follows a value through the way that YAML spells it, one visible character at a time. */
function align(value: string, offset: number, spelled: string, start: number): number {
  let found = start;
  let next = start;
  for (let at = 0; at <= offset && at < value.length; at++) {
    const char = value.charAt(at);
    if (char.trim() === '') continue;
    while (next < spelled.length && spelled.charAt(next).trim() === '') next++;
    const gap = spelled.slice(next, next + LONGEST_ESCAPE).indexOf(char);
    if (gap < 0) continue;
    found = next + gap;
    next = found + 1;
  }
  return found;
}
