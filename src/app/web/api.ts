import { QueryCache, QueryClient, type UseQueryResult, useQuery } from '@tanstack/react-query';
import { createContext, useContext } from 'react';
import type { About, Overview, View } from '../server/api-types.ts';
import { BASE_PATH } from './navigation.ts';

/** A proxy may serve several projects under one host name. */
const TOKEN_KEY = `skep-token${BASE_PATH}`;
export const ABOUT = '/api/about';
export const OVERVIEW = '/api/overview';
export const LIVE_MS = 1500;
/** Definitions change seldom. */
export const SLOW_MS = 15_000;

/** Status 0 means that the server could not be reached. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export const client: QueryClient = new QueryClient({
  // The server is usually on this machine, so requests go out even if the browser is offline.
  defaultOptions: {
    queries: { retry: false, networkMode: 'always', gcTime: 60_000 },
    mutations: { networkMode: 'always' },
  },
  queryCache: new QueryCache({
    onError: (error, { queryKey }) => {
      if (error instanceof ApiError && error.status === 401 && queryKey[0] !== ABOUT)
        void client.invalidateQueries({ queryKey: [ABOUT] });
    },
  }),
});

/** The token lasts until the tab is closed. It is not a cookie, so no other site can make the browser send it. */
export function saveToken(token: string): void {
  sessionStorage.setItem(TOKEN_KEY, token);
}

export function hasToken(): boolean {
  return sessionStorage.getItem(TOKEN_KEY) !== null;
}

/** Sends a GET, or a POST if there is a body. */
export async function fetchJson<T>(path: string, body?: object): Promise<T> {
  const token = sessionStorage.getItem(TOKEN_KEY);
  const response = await fetch(BASE_PATH + path, {
    method: body ? 'POST' : 'GET',
    body: body && JSON.stringify(body),
    headers: {
      ...(body && { 'content-type': 'application/json' }),
      ...(token && { authorization: `Bearer ${token.replace(/[^!-~]/g, '?')}` }),
    },
  }).catch(() => Promise.reject(new ApiError(0, 'skep serve does not answer')));
  const data = await response.json().catch(() => undefined);
  if (response.ok && data !== undefined) return data as T;
  throw new ApiError(response.status, data?.error ?? `the server answered with status ${response.status}`);
}

/** Polls at that interval, while the tab is visible. */
export function useApi<T>(path: string, everyMs: number | ((last?: T) => number | false)): UseQueryResult<T> {
  return useQuery({
    queryKey: [path],
    queryFn: () => fetchJson<T>(path),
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
