import { refuse, reject } from '../faults.ts';
import { compileRegex, type Regex } from './regex.ts';

const MOST_CACHED = 1000;
const cache = new Map<string, { regex: Regex; matcher: RegExp }>();

function compiled(pattern: string): { regex: Regex; matcher: RegExp } {
  const known = cache.get(pattern);
  if (known) return known;
  if (cache.size >= MOST_CACHED) cache.clear();
  const regex = compileRegex(pattern);
  const made = { regex, matcher: new RegExp(regex.js, 'gu') };
  cache.set(pattern, made);
  return made;
}

export function firstMatch(text: string, pattern: string): RegExpExecArray | null {
  const { matcher } = compiled(pattern);
  matcher.lastIndex = 0;
  return matcher.exec(text);
}

function allMatches(text: string, pattern: string): RegExpExecArray[] {
  const { matcher } = compiled(pattern);
  const matches: RegExpExecArray[] = [];
  for (let match = firstMatch(text, pattern); match; match = matcher.exec(text)) {
    matches.push(match);
    if (match[0] !== '') continue;
    // Java goes on from the middle of such a character, and cuts it in two.
    const isAtPair = (text.codePointAt(matcher.lastIndex++) ?? 0) > 0xffff;
    if (isAtPair && firstMatch('\udc00\udc00', pattern)) refuse('an empty match in a character beyond U+FFFF');
    if (isAtPair) matcher.lastIndex = match.index + 2;
  }
  return matches;
}

/** A replacement as texts and the numbers of groups. */
export function replacementParts(replacement: string, regex: Regex): (string | number)[] {
  const parts: (string | number)[] = [];
  for (const [all, escaped, digits, name] of replacement.matchAll(/\\(.)|\$(\d+)|\$\{(\w+)\}|[^\\$]+|./gs)) {
    if (all === '$' || all === '\\') reject(`the replacement ${replacement} has a ${all} with nothing after it`);
    if (digits === undefined && name === undefined) {
      parts.push(escaped ?? all);
      continue;
    }
    // Java reads as many digits as still name a group.
    let used = 1;
    while (digits && used < digits.length && Number(digits.slice(0, used + 1)) <= regex.groups) used++;
    const group = Number(digits?.slice(0, used) ?? regex.names.get(name ?? ''));
    if (!(group <= regex.groups)) reject(`the replacement ${replacement} names a group that the pattern lacks`);
    parts.push(group, digits?.slice(used) ?? '');
  }
  return parts;
}

/** Matcher.replaceAll. */
export function replaceAll(text: string, pattern: string, replacement: string): string {
  const matches = allMatches(text, pattern);
  const parts = matches.length > 0 ? replacementParts(replacement, compiled(pattern).regex) : [];
  let [result, at] = ['', 0];
  for (const match of matches) {
    result +=
      text.slice(at, match.index) + parts.map((part) => (typeof part === 'string' ? part : match[part])).join('');
    at = match.index + match[0].length;
  }
  return result + text.slice(at);
}

/** String.split, with the empty texts at the end kept. */
export function split(text: string, pattern: string, limit: number = Infinity): string[] {
  const parts: string[] = [];
  let at = 0;
  for (const match of allMatches(text, pattern)) {
    if (match.index + match[0].length === 0 || parts.length + 1 >= limit) continue;
    parts.push(text.slice(at, match.index));
    at = match.index + match[0].length;
  }
  return [...parts, text.slice(at)];
}
