type TokenKind =
  | 'word'
  /** A name in backticks. */
  | 'quoted'
  | 'string'
  /** With its suffix, if any: 10L, 1.5BD. */
  | 'number'
  | 'symbol'
  /** ${name} or §{name}, outside a string. */
  | 'placeholder'
  /** Hints too. */
  | 'comment'
  /** A string, name or comment that never ends. It runs to the end of the text. */
  | 'unclosed';

export interface Token {
  readonly kind: TokenKind;
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

const SPACE = /\s+/y;
/** Most tokens are such words, and no other kind starts as they do. */
const WORD = /[A-Za-z_]\w*/y;
const PATTERNS: readonly (readonly [TokenKind, RegExp])[] = [
  ['comment', /--[^\n]*/y],
  ['placeholder', /[$§]\{[^{}\n]{0,256}\}/y],
  ['number', /(?:\d+(?:\.\d*)?|(?<![\w)\]`}])\.\d+)(?:e[+-]?\d+)?(?:bd|[lsyd])?(?!\w)/iy],
  ['word', /\w+/y],
  ['symbol', /<=>|<=|>=|<>|!=|==|\|\||./suy],
];

/** Checks come in rows, each of which asks for the tokens of the same text. */
let last: { readonly sql: string; readonly tokens: readonly Token[] } = { sql: '', tokens: [] };

/** Cuts any text into HiveQL's tokens. It never fails, so syntax that Skep has not heard of passes through. */
export function tokenize(sql: string, most: number = Infinity): Token[] {
  const tokens: Token[] = [];
  let start = 0;
  while (true) {
    SPACE.lastIndex = start;
    if (SPACE.test(sql)) start = SPACE.lastIndex;
    if (start >= sql.length || tokens.length >= most) return tokens;
    const [kind, end] = scan(sql, start);
    tokens.push({ kind, text: sql.slice(start, end), start, end });
    start = end;
  }
}

/** The tokens that mean something: all but comments. */
export function codeTokens(sql: string): readonly Token[] {
  if (last.sql !== sql) last = { sql, tokens: tokenize(sql).filter((token) => token.kind !== 'comment') };
  return last.tokens;
}

/** Whether the token is that keyword (given in lower case) or symbol. */
export function is(token: Token | undefined, text: string): boolean {
  if (token?.text.length !== text.length) return false;
  return (token.kind === 'word' || token.kind === 'symbol') && token.text.toLowerCase() === text;
}

function scan(sql: string, start: number): [TokenKind, number] {
  const first = sql[start];
  if (first === "'" || first === '"' || first === '`') return scanQuoted(sql, start, first);
  if (first === ',' || first === '(' || first === ')') return ['symbol', start + 1];
  WORD.lastIndex = start;
  if (WORD.test(sql)) return ['word', WORD.lastIndex];
  if (sql.startsWith('/*', start)) {
    const close = sql.indexOf('*/', start + 2);
    return close < 0 ? ['unclosed', sql.length] : ['comment', close + 2];
  }
  for (const [kind, pattern] of PATTERNS) {
    pattern.lastIndex = start;
    if (pattern.test(sql)) return [kind, pattern.lastIndex];
  }
  return ['symbol', start + 1];
}

function scanQuoted(sql: string, start: number, quote: string): [TokenKind, number] {
  const isName = quote === '`';
  for (let at = start + 1; at < sql.length; at++) {
    const escapes = isName ? sql[at] === '`' && sql[at + 1] === '`' : sql[at] === '\\';
    if (escapes) at++;
    else if (sql[at] === quote) return [isName ? 'quoted' : 'string', at + 1];
  }
  return ['unclosed', sql.length];
}
