import { QueryClient, type UseQueryResult, useQuery } from '@tanstack/react-query';
import { createContext, useContext } from 'react';
import type { About, Overview, View } from '../server/api-types.ts';
import { ApiError, request } from './request.ts';

export const OVERVIEW = '/api/overview';
export const LIVE_MS = 1500;
/** Definitions change seldom. */
export const SLOW_MS = 15_000;
/** Longer than any honest request. It is the heartbeat that notices a server that hangs. */
const TIMEOUT_MINUTES = 10;

let serverId = '';
let underWay = new AbortController();

export const client: QueryClient = new QueryClient({
  // The server is usually on this machine, so requests go out even if the browser is offline.
  defaultOptions: {
    queries: { retry: false, networkMode: 'always', gcTime: 60_000 },
    mutations: { networkMode: 'always' },
  },
});

/** From now on, any other server at this address refuses the page's requests. */
export function expectServer(id: string): void {
  serverId = id;
}

export function abortRequests(): void {
  underWay.abort();
  underWay = new AbortController();
}

/** Sends a GET, or a POST if there is a body. Pass a query's signal, so that it frees its connection when abandoned. */
export async function fetchJson<T>(path: string, body?: object, signal?: AbortSignal): Promise<T> {
  const timeout = AbortSignal.timeout(TIMEOUT_MINUTES * 60_000);
  try {
    return await request<T>(path, {
      method: body ? 'POST' : 'GET',
      body: body && JSON.stringify(body),
      // A tab that is being closed may still have to cancel its work.
      keepalive: path.endsWith('/cancel'),
      headers: { 'skep-server': serverId, ...(body && { 'content-type': 'application/json' }) },
      signal: AbortSignal.any([timeout, underWay.signal, signal ?? timeout]),
    });
  } catch (error) {
    throw timeout.aborted ? new ApiError(0, `no answer came in ${TIMEOUT_MINUTES} minutes`, true) : error;
  }
}

/** Polls at that interval, while the tab is visible. */
export function useApi<T>(path: string, everyMs: number | ((last?: T) => number | false)): UseQueryResult<T> {
  return useQuery({
    queryKey: [path],
    queryFn: ({ signal }) => fetchJson<T>(path, undefined, signal),
    refetchInterval: ({ state }) => (typeof everyMs === 'number' ? everyMs : everyMs(state.data)),
  });
}

export function useOverview(): UseQueryResult<Overview> {
  return useApi<Overview>(OVERVIEW, LIVE_MS);
}

export function useViews(): UseQueryResult<readonly View[]> {
  return useApi<readonly View[]>('/api/views', SLOW_MS);
}

export const AboutContext = createContext<About | undefined>(undefined);

export function useAbout(): About {
  return useContext(AboutContext) as About;
}
