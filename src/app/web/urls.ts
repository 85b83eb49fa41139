import { useSearch } from 'wouter/use-browser-location';
import { goTo } from './navigation.ts';

export type Params = Readonly<Record<string, string | boolean | readonly string[] | undefined>>;

export function buildUrl(path: string, params: Params = {}): string {
  const pairs = Object.entries(params).flatMap(([key, value]) =>
    value ? [value].flat().map((each) => [key, String(each)]) : [],
  );
  // A slash is harmless in a query, and selectors read better with it.
  const query = new URLSearchParams(pairs).toString().replaceAll('%2F', '/');
  return query ? `${path}?${query}` : path;
}

export function toParams(query: URLSearchParams): Record<string, string[]> {
  return Object.fromEntries([...query.keys()].map((key) => [key, query.getAll(key)]));
}

/** The URL of a view's screen that selects some of its partitions. Both arguments are the API's fields of those names. */
export function viewUrl(select: readonly string[], wider?: boolean): string {
  const [view] = (select[0] ?? '').split('/');
  return buildUrl(`/views/${view}`, { select: !select.includes(view ?? '') && select, wider });
}

/** A screen's settings live in its URL. Changing one adds an entry to the browser's history only with 'push'. */
export function useSettings(): [URLSearchParams, (changes: Params, history?: 'push') => void] {
  const change = (changes: Params, history?: 'push'): void => {
    const kept = toParams(new URLSearchParams(location.search));
    goTo(buildUrl(location.pathname, { ...kept, ...changes }), { replace: history !== 'push' });
  };
  // The router's useSearchParams decodes twice, which breaks a selector that has % signs of its own.
  return [new URLSearchParams(useSearch()), change];
}
