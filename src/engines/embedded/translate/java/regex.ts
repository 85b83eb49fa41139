import { refuse, reject } from '../faults.ts';
import { ANY, bracketed, type Dialects, escapedClass, joined, LINE_END, literal, same } from './regex-classes.ts';

/** A Java regular expression in the two dialects that we can run. */
export interface Regex {
  /** For JavaScript's `u` flag. */
  readonly js: string;
  /** For DuckDB, whose RE2 has no lookaround and no backreference. Its `$` is only the very end of the text. */
  readonly re2?: string;
  readonly groups: number;
  readonly names: ReadonlyMap<string, number>;
  /** The groups that a match may leave out. */
  readonly optional: ReadonlySet<number>;
  readonly canBeEmpty: boolean;
  /** It has a `$`, which in Java also matches before a line break that ends the text. */
  readonly hasEnd: boolean;
  readonly hasAnchor: boolean;
}

interface Piece extends Dialects {
  readonly canBeEmpty: boolean;
}

const MAX_DEPTH = 100;
const WORD = String.raw`[\p{L}\p{Nd}_]`;
const END = `(?=(?:\\r\\n|(?<!\\r)\\n|[\\r\\x85\\u2028\\u2029])?$)`;
const CONTROLS: Readonly<Record<string, number>> = { t: 9, n: 10, r: 13, f: 12, a: 7, e: 27 };

export function compileRegex(pattern: string): Regex {
  return new RegexReader(pattern).read();
}

class RegexReader {
  private readonly pattern: string;
  private at = 0;
  private flags = '';
  private groups = 0;
  private readonly names = new Map<string, number>();
  private readonly optional = new Set<number>();
  private hasEnd = false;
  private hasAnchor = false;

  constructor(private readonly given: string) {
    this.pattern = given.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (all, quoted?: string) =>
      quoted === undefined ? all : quoted.replace(/[^\w\u0080-\uffff]/g, '\\$&'),
    );
  }

  read(): Regex {
    const { js, re2, canBeEmpty } = this.choice(0);
    if (this.at < this.pattern.length) this.invalid('a ) without its (');
    const { groups, names, optional, hasEnd, hasAnchor } = this;
    return { js, re2, canBeEmpty, groups, names, optional, hasEnd, hasAnchor };
  }

  private choice(depth: number): Piece {
    if (depth > MAX_DEPTH) this.refuse(`groups nested deeper than ${MAX_DEPTH}`);
    const before = this.groups;
    const options = [this.sequence(depth)];
    while (this.take(/\|/y)) options.push(this.sequence(depth));
    if (options.length > 1) this.markOptional(before);
    return { ...joined(options, '|'), canBeEmpty: options.some((option) => option.canBeEmpty) };
  }

  private sequence(depth: number): Piece {
    const pieces: Piece[] = [];
    while (this.at < this.pattern.length && !'|)'.includes(this.pattern.charAt(this.at)))
      pieces.push(this.repeated(depth));
    return { ...joined(pieces, ''), canBeEmpty: pieces.every((piece) => piece.canBeEmpty) };
  }

  private repeated(depth: number): Piece {
    const before = this.groups;
    const atom = this.atom(depth);
    const [quantifier, least, most, manner] = this.take(/(?:[?*+]|\{(\d+)(?:,(\d*))?\})([?+]?)/y) ?? [];
    if (!quantifier) return atom;
    if (Number(least) > Number(most || Infinity)) this.invalid(`the range ${quantifier}`);
    const mayRepeat = !quantifier.startsWith('?');
    // On each round JavaScript forgets what the groups held, and Java does not.
    if (mayRepeat && this.groups > before && (atom.canBeEmpty || [...this.optional].some((group) => group > before))) {
      this.refuse('a repeated group that may match nothing, or that holds such a group');
    }
    const maySkip = /^[?*]/.test(quantifier) || Number(least) === 0;
    if (maySkip) this.markOptional(before);
    const canBeEmpty = maySkip || atom.canBeEmpty;
    if (manner === '+') {
      if (!/^(?:\[[^\]]*\]|\\u\{\w+\}|\w)$/.test(atom.js) || !/^[*+]/.test(quantifier)) this.refuse(quantifier);
      return { js: `${atom.js}${quantifier[0]}(?!${atom.js})`, canBeEmpty };
    }
    const isTooMany = Math.max(Number(least ?? 0), Number(most ?? 0)) > 30;
    const re2 = atom.re2 === undefined || isTooMany || atom.canBeEmpty ? undefined : `(?:${atom.re2})${quantifier}`;
    return { js: `(?:${atom.js})${quantifier}`, re2, canBeEmpty };
  }

  private atom(depth: number): Piece {
    if (this.take(/\(/y)) return this.group(depth);
    if (this.take(/\[/y)) return { ...this.characterClass(), canBeEmpty: false };
    if (this.take(/\./y))
      return { ...bracketed(this.flags.includes('s') ? ANY : LINE_END, !this.flags.includes('s')), canBeEmpty: false };
    const anchor = this.take(/[$^]|\\[AZzbB]/y)?.[0];
    if (anchor) return { ...this.anchor(anchor), canBeEmpty: true };
    const [, number, name] = this.take(/\\([1-9])|\\k<(\w+)>/y) ?? [];
    if (number || name) {
      const group = Number(number ?? this.names.get(name ?? ''));
      const isPlain =
        group <= this.groups && this.groups < 10 && !this.optional.has(group) && !this.flags.includes('i');
      return isPlain ? { js: `(?:\\${group})`, canBeEmpty: true } : this.refuse('this backreference');
    }
    const stray = this.take(/[?*+{]/y);
    if (stray) this.invalid(`a ${stray[0]} with nothing to repeat`);
    const member = this.member();
    if (typeof member !== 'number') return { ...bracketed(member, false), canBeEmpty: false };
    const cased = this.range(member, member);
    return { ...(cased.js === literal(member).js ? cased : bracketed(cased, false)), canBeEmpty: false };
  }

  private anchor(anchor: string): Dialects {
    this.hasAnchor = true;
    if (this.flags.includes('m') && (anchor === '^' || anchor === '$')) {
      const breaks = `[${LINE_END.js}]`;
      return { js: anchor === '^' ? `(?<=^|${breaks})(?!$|(?<=\\r)\\n)` : `(?=$|${breaks})(?!(?<=\\r)\\n)` };
    }
    if (anchor === '^' || anchor === '\\A') return same('^');
    if (anchor === '\\z') return same('$');
    const boundary = `(?:(?<=${WORD})(?!${WORD})|(?<!${WORD})(?=${WORD}))`;
    if (anchor === '\\b' || anchor === '\\B') return { js: anchor === '\\b' ? boundary : `(?!${boundary})` };
    this.hasEnd = true;
    return { js: END, re2: '$' };
  }

  private group(depth: number): Piece {
    const outerFlags = this.flags;
    const [, on = '', off = '', closer] = this.take(/\?([a-zA-Z]*)(?:-([a-zA-Z]*))?([:)])/y) ?? [];
    if (/[^ims]/.test(on + off)) this.refuse(`the flags (?${on}${off})`);
    this.flags = [...this.flags, ...on].filter((flag) => !off.includes(flag)).join('');
    if (closer === ')') return { ...same(''), canBeEmpty: true };
    const look = closer ? undefined : this.take(/\?<?[=!]/y)?.[0];
    const before = this.groups;
    if (!closer && !look) {
      if (this.take(/\?>/y)) this.refuse('an atomic group');
      const name = this.take(/\?<([a-zA-Z][a-zA-Z\d]*)>/y)?.[1];
      this.groups++;
      if (name) this.names.set(name, this.groups);
    }
    const inner = this.choice(depth + 1);
    if (!this.take(/\)/y)) this.invalid('a ( without its )');
    this.flags = outerFlags;
    if (look) {
      this.markOptional(before);
      return { js: `(${look}${inner.js})`, canBeEmpty: true };
    }
    return { ...joined([same(closer ? '(?:' : '('), inner, same(')')], ''), canBeEmpty: inner.canBeEmpty };
  }

  private characterClass(): Dialects {
    const isNegated = Boolean(this.take(/\^/y));
    const members: Dialects[] = [];
    while (members.length === 0 || !this.take(/\]/y)) {
      if (this.at >= this.pattern.length) this.invalid('a [ without its ]');
      if (this.take(/\[|&&/y)) this.refuse('a class within a class');
      const first = this.member();
      const last = typeof first === 'number' && this.take(/-(?![[\]]|$)/y) ? this.member() : first;
      if (typeof first !== 'number') members.push(first);
      else if (typeof last !== 'number' || last < first) this.invalid('a range that runs backwards');
      else members.push(this.range(first, last));
    }
    return bracketed(joined(members, ''), isNegated);
  }

  /** One character, as its code, or the members of a class such as \d. */
  private member(): number | Dialects {
    const pair = this.take(/\\u(d[89ab][\da-f]{2})\\u(d[c-f][\da-f]{2})/iy);
    if (pair) return String.fromCharCode(...pair.slice(1).map((hex) => Number.parseInt(hex, 16))).codePointAt(0) ?? 0;
    const hex = this.take(/\\(?:u([\da-fA-F]{4})|x([\da-fA-F]{2})|x\{([\da-fA-F]{1,5})\})/y);
    if (hex) return Number.parseInt(hex[1] ?? hex[2] ?? hex[3] ?? '', 16);
    const octal = this.take(/\\0([0-3]?[0-7]{1,2})/y);
    if (octal) return Number.parseInt(octal[1] ?? '', 8);
    const [named, letter = ''] = this.take(/\\([pP](?:\{\w*\}|\w)|[a-zA-Z\d])/y) ?? [];
    if (named) return CONTROLS[letter] ?? escapedClass(letter, this.flags.includes('i')) ?? this.refuse(named);
    return (
      this.take(/\\(.)|([^\\])/suy)
        ?.findLast(Boolean)
        ?.codePointAt(0) ?? this.invalid('a \\ at its end')
    );
  }

  /** Java ignores the case of ASCII letters only, so both cases are written out. */
  private range(first: number, last: number): Dialects {
    const span = (from: number, to: number): Dialects =>
      from === to ? literal(from) : joined([literal(from), literal(to)], '-');
    const spans = [span(first, last)];
    for (const [a, shift] of this.flags.includes('i')
      ? ([
          [65, 32],
          [97, -32],
        ] as const)
      : []) {
      const [from, to] = [Math.max(first, a), Math.min(last, a + 25)];
      if (from <= to) spans.push(span(from + shift, to + shift));
    }
    return joined(spans, '');
  }

  private markOptional(after: number): void {
    for (let group = after + 1; group <= this.groups; group++) this.optional.add(group);
  }

  private take(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.at;
    const match = token.exec(this.pattern);
    if (match) this.at = token.lastIndex;
    return match;
  }

  private invalid(what: string): never {
    return reject(`the regular expression ${this.given} has ${what}`);
  }

  private refuse(what: string): never {
    return refuse(`${what} in the regular expression ${this.given}`);
  }
}
