import type { ServerReport } from '../../server/api-types.ts';
import { type ApiError, foreignAnswer, readToken, request } from '../request.ts';
import { type Contact, type Outage, withReport } from './assess.ts';

/** The bundler puts in the version of Skep. */
declare const PAGE_VERSION: string;

const PATH = '/api/server';
const SECOND_TRY_MS = 2000;
const TIMEOUT_MS = 5000;

/** Asks the server how it is. Gives what makes the new contact from the last. */
export async function askServer(): Promise<(last: Contact) => Contact> {
  const token = readToken();
  try {
    const report = await fetchReport();
    return (last) => withReport(last, report, PAGE_VERSION, Date.now());
  } catch (caught) {
    const error = caught as ApiError;
    if (error.needsToken) return (last) => ({ ...last, outage: undefined, refusedToken: token });
    return (last) => ({ ...last, outage: describeOutage(error) });
  }
}

/**
 * A browser opens six connections to a server for all its tabs, and slow requests can hold them all. Requests without
 * cookies have six of their own, so the second try is one of those. A proxy may refuse it, so only its success counts.
 */
function fetchReport(): Promise<ServerReport> {
  const ended = new AbortController();
  const send = async (credentials: RequestCredentials): Promise<ServerReport> => {
    const report = await request<ServerReport | null>(PATH, { credentials, signal: ended.signal });
    if (!report?.id || !report.about) throw foreignAnswer(200, 'other JSON');
    return report;
  };
  let secondTry: ReturnType<typeof setTimeout>;
  const timeout = setTimeout(() => ended.abort(), TIMEOUT_MS);
  return new Promise<ServerReport>((resolve, reject) => {
    send('same-origin').then(resolve, reject);
    secondTry = setTimeout(() => send('omit').then(resolve, () => undefined), SECOND_TRY_MS);
  }).finally(() => {
    clearTimeout(secondTry);
    clearTimeout(timeout);
    ended.abort();
  });
}

function describeOutage({ status, isUnanswered, message }: ApiError): Outage {
  if (status === 0) return { title: 'The server does not answer.' };
  if (isUnanswered && status >= 500) return { title: 'The server does not answer.', text: message };
  if (isUnanswered) return { title: 'Something other than Skep answers.', text: message, offersReload: true };
  // Earlier releases lack the route.
  if (status === 404) return { title: 'The server now runs another version of Skep.', offersReload: true };
  return { title: 'The server refuses this page.', text: message };
}
