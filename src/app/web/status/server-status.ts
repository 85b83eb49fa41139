import { type Query, replaceEqualDeep } from '@tanstack/react-query';
import { useSyncExternalStore } from 'react';
import type { About } from '../../server/api-types.ts';
import { abortRequests, client, expectServer } from '../api.ts';
import { ApiError } from '../request.ts';
import { assessAge, type Contact, type Outage, type ShownData } from './assess.ts';
import { askServer } from './heartbeat.ts';

const HEARTBEAT_MS = 2000;
const ASSESS_MS = 500;
/** Requests wait for as long as the server shows life, and this much longer. */
const GIVE_UP_MS = 30_000;
const MAX_RETRIES = 3;

/** All that the page knows about its server. No screen keeps any of this itself. */
export interface ServerStatus {
  /** Absent until the server has first answered. */
  readonly about?: About;
  readonly outage?: Outage;
  /** Set while the server asks for a token: the one that it refused, or '' if none was sent. */
  readonly refusedToken?: string;
  /** Whether a request to start or cancel work can succeed. */
  readonly canStart: boolean;
  /** What is on the screen may no longer be true. */
  readonly isOld: boolean;
  /** When it last was, by the server's clock. */
  readonly oldSince?: string;
  /** Why it could not be refreshed. */
  readonly refreshError?: string;
  /** It changes whenever the server loads the definitions again. */
  readonly definitions?: string;
  readonly definitionsError?: string;
  readonly checkError?: string;
  readonly checking?: boolean;
  /** A hidden tab asks for nothing. */
  readonly isHidden?: boolean;
}

const listeners = new Set<() => void>();
let status: ServerStatus = { canStart: false, isOld: false };
let contact: Contact = {};
let clockOffset = 0;
let silentSince: number | undefined;
let isAsking = false;

export function useServerStatus(): ServerStatus {
  return useSyncExternalStore(subscribe, () => status);
}

/** The time by the server's clock, since the browser's may be wrong. */
export function serverTime(): number {
  return Date.now() + clockOffset;
}

/** Calls the listener at least twice a second. */
export function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/** Call it once, when the page starts. */
export function watchServer(): void {
  setInterval(() => document.hidden || checkServer(), HEARTBEAT_MS);
  setInterval(publish, ASSESS_MS);
  document.addEventListener('visibilitychange', () => {
    publish();
    if (!document.hidden) void checkServer();
  });
  client.getQueryCache().subscribe((event) => {
    if (event.type === 'updated' && event.action.type === 'error') void checkServer();
    // Some of these events come while React renders, when no other component may be updated.
    if (event.type === 'updated' || event.type === 'observerAdded') queueMicrotask(publish);
  });
  void checkServer();
}

/** Asks the server how it is, unless that is under way. */
export async function checkServer(): Promise<void> {
  if (isAsking) return;
  isAsking = true;
  const last = contact;
  contact = (await askServer())(last);
  isAsking = false;
  const { report, outage, refusedToken } = contact;
  if (report && report !== last.report) {
    expectServer(report.id);
    // The offset varies with each request's delay, and times on the screen must not.
    const offset = Date.parse(report.time) - Date.now();
    if (Math.abs(offset - clockOffset) > HEARTBEAT_MS) clockOffset = offset;
  }
  silentSince = outage && (silentSince ?? performance.now());
  if (silentSince !== undefined && performance.now() - silentSince > GIVE_UP_MS) abortRequests();
  if (!outage && refusedToken === undefined) recover(last);
  publish();
}

/** Fetches again what has failed. What is not polled and has not failed stays, since the user may be confirming it. */
function recover(last: Contact): void {
  // A request from before a laptop slept may be waiting on a connection that is dead.
  const wasAway = Date.now() - (last.answeredAt ?? Date.now()) > GIVE_UP_MS;
  const hasChanged =
    wasAway ||
    last.outage !== undefined ||
    last.report?.definitions !== contact.report?.definitions ||
    last.report?.checkError !== contact.report?.checkError;
  const predicate = (query: Query): boolean => {
    const { error, errorUpdateCount } = query.state;
    if (hasChanged) return error !== null || intervalOf(query) !== undefined;
    // The heartbeat may have missed a short outage. But a request that a proxy always cuts off must come to rest.
    return error instanceof ApiError && error.isUnanswered && errorUpdateCount <= MAX_RETRIES;
  };
  void client.refetchQueries({ type: 'active', predicate }, { cancelRefetch: wasAway });
}

function publish(): void {
  const { report, outage, refusedToken } = contact;
  const { isOld, since, error } = assessAge(contact, shownData(), Date.now());
  status = replaceEqualDeep(status, {
    about: report?.about,
    outage,
    refusedToken,
    canStart: !!report && !outage,
    isOld,
    oldSince: since === undefined ? undefined : new Date(since + clockOffset).toISOString(),
    refreshError: error,
    definitions: report?.definitions,
    definitionsError: report?.definitionsError,
    checkError: report?.checkError,
    checking: report?.checking,
    isHidden: document.hidden,
  });
  for (const listener of listeners) listener();
}

function shownData(): ShownData[] {
  return client
    .getQueryCache()
    .findAll({ type: 'active', predicate: ({ state }) => state.data !== undefined })
    .map((query) => ({
      updatedAt: query.state.dataUpdatedAt,
      everyMs: intervalOf(query),
      error: query.state.error?.message,
    }));
}

function intervalOf(query: Query): number | undefined {
  const interval = query.observers[0]?.options.refetchInterval;
  return (typeof interval === 'function' ? interval(query) : interval) || undefined;
}
