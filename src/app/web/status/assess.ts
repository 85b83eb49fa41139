import type { About, ServerReport } from '../../server/api-types.ts';

/** Data is old once its next version is this late. */
const LATE_MS = 10_000;

/** What keeps the page from getting current data. */
export interface Outage {
  readonly title: string;
  readonly text?: string;
  /** Whether loading the page again may end it. */
  readonly offersReload?: boolean;
}

/** What the heartbeat has found. Its times are the browser's. */
export interface Contact {
  /** The last report of the server that the page was opened for. */
  readonly report?: ServerReport;
  readonly answeredAt?: number;
  readonly outage?: Outage;
  /** Set while the server asks for a token: the one that it refused, or '' if none was sent. */
  readonly refusedToken?: string;
}

/** An answer that is on the screen. */
export interface ShownData {
  readonly updatedAt: number;
  /** How often it is asked for again, if it is. */
  readonly everyMs?: number;
  /** Why that failed the last time. */
  readonly error?: string;
}

export interface Age {
  readonly isOld: boolean;
  /** When what is old was last known to be true. */
  readonly since?: number;
  readonly error?: string;
}

export function assessAge({ outage, answeredAt }: Contact, shown: readonly ShownData[], now: number): Age {
  // A clock that was set back says nothing about age, so data from the future is old too.
  const isLate = (time: number, everyMs: number): boolean => Math.abs(now - time) > everyMs + LATE_MS;
  const live = shown.filter(({ everyMs, error }) => everyMs !== undefined || error);
  const old = outage ? live : live.filter(({ updatedAt, everyMs = 0, error }) => error || isLate(updatedAt, everyMs));
  const times = old.map(({ updatedAt }) => updatedAt);
  if (answeredAt !== undefined && (outage || isLate(answeredAt, 0))) times.push(answeredAt);
  if (times.length === 0) return { isOld: false };
  return { isOld: true, since: Math.min(...times), error: old.find(({ error }) => error)?.error };
}

/** The contact after a server has reported. The page stays with its own version, and the first project that it has met. */
export function withReport(contact: Contact, report: ServerReport, pageVersion: string, now: number): Contact {
  const title = describeMismatch(contact.report?.about ?? report.about, report.about, pageVersion);
  if (title) return { ...contact, refusedToken: undefined, outage: { title, offersReload: true } };
  const { redisError: text } = report;
  const outage = text ? { title: 'Skep cannot use Redis, so nothing is built.', text } : undefined;
  return { report, answeredAt: now, outage };
}

function describeMismatch(was: About, is: About, pageVersion: string): string | undefined {
  if (was.project !== is.project || was.environment !== is.environment)
    return `This address now serves ${is.project} in ${is.environment}, and this page is for ${was.project} in ${was.environment}.`;
  if (is.version !== pageVersion)
    return `The server now runs Skep ${is.version}, and this page is from ${pageVersion}.`;
  return undefined;
}
