export type Dialect = 'postgresql' | 'mysql';

/** Where a PostgreSQL or MySQL database is. */
export interface DatabaseAddress {
  readonly dialect: Dialect;
  /** With the password, so it is never shown or stored. */
  readonly url: string;
  /** Without credentials or options. */
  readonly label: string;
}

export const URL_REMEDY =
  'Write postgresql://user:password@host/database or mysql://user:password@host/database, with odd characters percent-encoded.';

const SCHEME = /^(?:jdbc:)?(?:(postgres(?:ql)?)|mysql|mariadb):(?=\/\/)/i;

/** Takes JDBC's spelling too, where the login is among the options. */
export function databaseAddress(text: string): DatabaseAddress | undefined {
  const scheme = SCHEME.exec(text);
  if (!scheme) return undefined;
  const dialect = scheme[1] ? 'postgresql' : 'mysql';
  const plain = `${dialect}:${text.slice(scheme[0].length)}`;
  if (!URL.canParse(plain)) return undefined;
  const url = new URL(plain);
  // A password with a bare slash or hash would be read as the host and the database, and so be shown.
  if (`${url.pathname}${url.hash}`.includes('@') || /^[^=]*@/.test(url.search)) return undefined;
  return { dialect, url: plain, label: `${dialect}://${url.host}${url.pathname}` };
}

export function isUrl(text: string): boolean {
  return /^(?:jdbc:)?[a-z][\w+]+:\/\//i.test(text);
}
