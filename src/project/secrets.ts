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

/** The longest go first: once a part of one is hidden, the rest of it would no longer be found. */
function without(secrets: readonly string[], text: string): string {
  return secrets
    .filter((secret) => secret.length >= SHORTEST_SECRET)
    .sort((a, b) => b.length - a.length)
    .reduce((shown, secret) => shown.replaceAll(secret, stars), text);
}

function stars(secret: string): string {
  return '*'.repeat(secret.length);
}
