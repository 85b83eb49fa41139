import { type Dialect, databaseAddress } from '../../databases/address.ts';
import type { Dict } from '../python/values.ts';
import { type Leftovers, mappingAt, textOf } from './leftovers.ts';

/** JDBC's options that the driver of PostgreSQL reads too. */
const SHARED_OPTIONS = ['ssl', 'sslmode', 'sslrootcert', 'sslcert', 'sslkey'];

export interface SourceDatabase {
  readonly dialect: Dialect;
  /** For tables.yml, over the `variables` of env.yml. */
  readonly url: string;
  readonly variables: Readonly<Record<string, string>>;
  readonly schema?: string;
  /** The environment variable that has to hold the password, which is not copied. */
  readonly passwordVariable?: string;
}

/** The database that Sqoop pulled from, if Skep can pull from it too. */
export function sourceDatabase(conf: Dict, leftovers: Leftovers): SourceDatabase | undefined {
  const keys = mappingAt(conf, 'source_database');
  const address = databaseAddress(textOf(keys.get('connection_string') ?? conf.get('connection_string'))?.trim() ?? '');
  leftovers.addRest(keys, ['connection_string', 'name'], 'source_database.');
  if (!address) return undefined;
  const { dialect } = address;
  const { host, pathname, username, password, searchParams: options } = new URL(address.url);
  const isKept = (name: string): boolean => dialect === 'postgresql' && SHARED_OPTIONS.includes(name);
  for (const name of options.keys()) {
    if (!isKept(name) && !['user', 'password', 'currentSchema'].includes(name))
      leftovers.add(
        `${name} in connection_string`,
        undefined,
        "it is JDBC's; add the driver's own option to source_database",
      );
  }
  const query = String(new URLSearchParams([...options].filter(([name]) => isKept(name))));
  const name = pathname.slice(1) || encodeURIComponent(textOf(keys.get('name')) ?? '');
  const user = username || encodeURIComponent(options.get('user') ?? textOf(conf.get('user_name')) ?? '');
  const hasPassword = [
    password,
    options.get('password'),
    conf.get('sqoop_password'),
    conf.get('sqoop_password_file'),
  ].some(Boolean);
  // The driver of PostgreSQL reads PGPASSWORD and ~/.pgpass by itself.
  const secret = hasPassword && dialect === 'mysql' ? ':${env:SOURCE_PASSWORD}' : '';
  return {
    dialect,
    url: `${dialect}://${user && '{{source_user}}'}${secret}${user || secret ? '@' : ''}{{source_database}}`,
    variables: { source_database: `${host}/${name}${query && `?${query}`}`, ...(user && { source_user: user }) },
    schema: options.get('currentSchema')?.split(',')[0],
    passwordVariable: hasPassword ? (secret ? 'SOURCE_PASSWORD' : 'PGPASSWORD') : undefined,
  };
}
