import type { Problem } from '../errors/errors.ts';

/** The password of scheme://user:password@host. It may hold a slash, as AWS's do; digits before one are a port. */
const LOGIN = /(?<=:\/\/[^/:\s]{0,256}:)(?!\d+\/)\S{1,256}(?=@)/g;
const PARAMETER = /(?<=(?:password|pwd|secret|token)=)[^\s&;"']+/gi;
/** A URL's parameter that lets its reader in, as in a presigned S3 URL, an Azure SAS or a WebHDFS delegation. */
const SIGNED =
  /[?&;](?:[\w.-]{0,64}(?:password|pwd|secret|token|credential|signature|key)[\w.-]{0,64}|sig|delegation)=/i;
/** Hadoop's settings, such as fs.s3a.secret.key=…. */
const SETTING =
  /(?<=\.(?:password|secret|token|credentials?|key)\b[\w.-]{0,128} ?= ?)(?<=^\s{0,8}set [\w.:-]{1,256} ?= ?)\S+/gim;
/** Hiding a shorter value would blot out ordinary text. */
const SHORTEST_SECRET = 4;

export function hasCredentials(url: string): boolean {
  return url.search(LOGIN) >= 0 || SIGNED.test(url);
}

/** Text that a message can show. It keeps its length, so that columns still count. */
export function masked(text: string, secrets: readonly string[] = []): string {
  return without(secrets, text).replace(LOGIN, stars).replace(PARAMETER, stars).replace(SETTING, stars);
}

/** A template can put a secret where a mistake quotes it. A remedy's own example of a URL stays as it is. */
export function maskedProblem({ at, cause, remedy }: Problem, secrets: readonly string[]): Problem {
  return { at, cause: without(secrets, cause), remedy: remedy && without(secrets, remedy) };
}

/** Each is looked for in the text as it was: once a part of one is hidden, the rest of it would no longer be found. */
function without(secrets: readonly string[], text: string): string {
  const spans: [start: number, end: number][] = [];
  for (const secret of secrets.filter(({ length }) => length >= SHORTEST_SECRET)) {
    for (let at = text.indexOf(secret); at >= 0; at = text.indexOf(secret, at + secret.length))
      spans.push([at, at + secret.length]);
  }
  let shown = '';
  for (const [start, end] of spans.sort(([a], [b]) => a - b))
    shown = (shown + text.slice(shown.length, start)).padEnd(end, '*');
  return shown + text.slice(shown.length);
}

function stars(secret: string): string {
  return '*'.repeat(secret.length);
}
