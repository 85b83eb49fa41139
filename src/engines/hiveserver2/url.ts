import type { Login } from './settings.ts';

const SHAPE = /^jdbc:hive2:\/\/(\[[0-9a-f:]+\]|[\w.-]+)(?::(\d{1,5}))?(?:\/(\w*))?([;?#].*)?$/is;
const EXAMPLE = 'jdbc:hive2://host:10000/';

/** Reads the URL that beeline takes. A message never repeats the URL, which may hold a password. */
export function parseHiveUrl(url: string): Login | { cause: string; remedy: string } {
  if (/^jdbc:hive2:\/\/[^/;]*,/i.test(url)) {
    return { cause: 'this version of Skep cannot use several hosts in the engine URL', remedy: 'Name one.' };
  }
  const [, host, port = '10000', database, rest = ''] = SHAPE.exec(url.trim()) ?? [];
  if (host === undefined || Number(port) < 1 || Number(port) > 65535) {
    return {
      cause: 'the engine is neither embedded nor a HiveServer2 URL',
      remedy: `Write embedded, or a URL like ${EXAMPLE}.`,
    };
  }
  const settings = new Map<string, string>();
  for (const part of rest.split(/[;?#]/).filter(Boolean)) {
    const [, key, value = ''] = /^([\w.:-]+)=(.*)$/s.exec(part) ?? [];
    if (key === 'user' || key === 'password') settings.set(key, value);
    else if (key === undefined || /[?#]/.test(/password=[^;]*/.exec(rest)?.[0] ?? '')) {
      return {
        cause: 'the engine URL has a setting that is not key=value',
        remedy: 'Give a password with the password key of env.yml.',
      };
    } else if (!['transportmode=binary', 'ssl=false'].includes(part.toLowerCase())) {
      return {
        cause: `this version of Skep does not support ${key} in the engine URL`,
        remedy: 'It connects over the binary transport with a user and a password, without TLS.',
      };
    }
  }
  return {
    host: host.replace(/^\[|\]$/g, '').toLowerCase(),
    port: Number(port),
    database: database || undefined,
    user: settings.get('user'),
    password: settings.get('password'),
  };
}
