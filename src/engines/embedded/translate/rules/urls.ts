import { refuse } from '../faults.ts';
import { firstMatch } from '../java/matching.ts';
import { trimmed } from '../java/number-text.ts';
import { STRING } from '../kinds.ts';
import { script } from '../scripts.ts';
import { fn, type Rules } from './rule.ts';

const URL_PARTS = /^(?:url:)?([a-z][a-z\d+.-]*):(?:\/\/(?!\/\/)([^/?#]*))?([^?#]*)(?:\?([^#]*))?(?:#(.*))?$/is;
/** Java reads a URL only if it has a handler for the protocol, and these have handlers with rules of their own. */
const PLAIN_PROTOCOLS = ['http', 'https', 'ftp'];
const OTHER_PROTOCOLS = ['file', 'jar', 'mailto', 'jrt', 'jmod'];

/** The parts as java.net.URL has them: unlike a browser's, it changes neither case nor escapes. */
function partsOf(url: string): Map<string, string | undefined> | undefined {
  const [, scheme = '', authority, path = '', query, ref] = URL_PARTS.exec(trimmed(url)) ?? [];
  const protocol = scheme.toLowerCase();
  if (OTHER_PROTOCOLS.includes(protocol)) refuse(`a ${protocol}: URL`);
  if (!PLAIN_PROTOCOLS.includes(protocol)) return undefined;
  const pieces = (authority ?? '').split('@');
  const [user, place = ''] = pieces.length === 2 ? pieces : [undefined, pieces.length === 1 ? pieces[0] : ''];
  const host = /^(\[[\da-f:.]+\]|[^:[][^:]*|)(?::(?:\+?\d{0,9}|-1))?$/i.exec(place)?.[1];
  if (host === undefined) return undefined;
  const file = query === undefined ? path : `${path}?${query}`;
  return new Map(
    Object.entries({
      PROTOCOL: protocol,
      AUTHORITY: authority,
      USERINFO: user,
      HOST: host,
      PATH: path,
      QUERY: query,
      FILE: file,
      REF: ref,
    }),
  );
}

/** The key is a regular expression to Hive. */
function parameterOf(url: string, key: string): string | null {
  const query = partsOf(url)?.get('QUERY');
  return query === undefined ? null : (firstMatch(query, `(&|^)${key}=([^&]*)`)?.[2] ?? null);
}

const part = script('url_part', ['text', 'text'], 'text', (url, name) => partsOf(url)?.get(name) ?? null);
const parameter = script('url_parameter', ['text', 'text'], 'text', parameterOf);

/** For parse_url_tuple, which names a parameter as QUERY:key. */
export function urlPart(url: string, name: string): string {
  return `CASE WHEN starts_with(${name}, 'QUERY:') THEN ${parameter(url, `substr(${name}, 7)`)} ELSE ${part(url, name)} END`;
}

export const URLS: Rules = {
  parse_url: fn(['textual', 'textual', 'textual?'], STRING, (url, name, key) =>
    key ? `CASE WHEN ${name} = 'QUERY' THEN ${parameter(url, key)} END` : part(url, name),
  ),
};
