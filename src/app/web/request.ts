import { BASE_PATH } from './navigation.ts';

/** A proxy may serve several projects under one host name. */
const TOKEN_KEY = `skep-token${BASE_PATH}`;

/** Whether the header that marks Skep's answers gets through, which a proxy need not allow. */
let hasSeenMark = false;

/** Status 0 means that no answer came. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
    /** The answer, if any, was not Skep's. So Skep may or may not have done what was asked. */
    readonly isUnanswered = false,
  ) {
    super(message);
  }

  get needsToken(): boolean {
    return this.status === 401 && !this.isUnanswered;
  }
}

export function isNotFound(error: Error | null): error is ApiError {
  return error instanceof ApiError && error.status === 404;
}

/** The token lasts until the tab is closed. It is not a cookie, so no other site can make the browser send it. */
export function saveToken(token: string): void {
  sessionStorage.setItem(TOKEN_KEY, token);
}

export function readToken(): string {
  return sessionStorage.getItem(TOKEN_KEY) ?? '';
}

/** Rejects with an `ApiError`, whatever goes wrong. */
export async function request<T>(path: string, init: RequestInit): Promise<T> {
  const token = readToken().replace(/[^!-~]/g, '?');
  const headers = { ...init.headers, ...(token && { authorization: `Bearer ${token}` }) };
  const noAnswer = (): Promise<never> => Promise.reject(new ApiError(0, 'skep serve does not answer', true));
  // The browser's cache would hold a request back until another for the same URL has been answered.
  const options: RequestInit = { ...init, headers, cache: 'no-store', redirect: 'manual' };
  const response = await fetch(BASE_PATH + path, options).catch(noAnswer);
  // Skep never redirects, so a redirect comes from a proxy.
  if (response.type === 'opaqueredirect') throw new ApiError(302, 'It redirects, perhaps to a login page.', true);
  return parseAnswer(response, await response.text().catch(noAnswer)) as T;
}

function parseAnswer({ ok, status, headers }: Response, text: string): unknown {
  let data: { error?: unknown } | null;
  try {
    data = JSON.parse(text);
  } catch {
    const title = /<title[^>]*>([^<]{1,100})</i.exec(text)?.[1]?.trim();
    throw foreignAnswer(status, title ? `the page "${title}"` : 'no JSON');
  }
  const isMarked = headers.has('skep-answer');
  hasSeenMark ||= isMarked;
  if (hasSeenMark && !isMarked) throw foreignAnswer(status, 'other JSON');
  if (ok) return data;
  const isOtherLogin = status === 401 && headers.get('www-authenticate') !== 'Bearer';
  if (typeof data?.error !== 'string' || isOtherLogin) throw foreignAnswer(status, 'other JSON');
  throw new ApiError(status, data.error);
}

export function foreignAnswer(status: number, content: string): ApiError {
  const guess = status >= 500 ? "It is not Skep's, and may be a proxy's." : 'A proxy may want you to log in.';
  return new ApiError(status, `The answer has status ${status} and ${content}. ${guess}`, true);
}
