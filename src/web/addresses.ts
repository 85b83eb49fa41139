import { useSearchParams } from 'wouter';

export type Params = Readonly<Record<string, string | boolean | readonly string[] | undefined>>;

export function address(path: string, params: Params = {}): string {
  const pairs = Object.entries(params).flatMap(([key, value]) =>
    value ? [value].flat().map((each) => [key, String(each)]) : [],
  );
  // A slash is harmless in a query, and selectors read better with it.
  const query = new URLSearchParams(pairs).toString().replaceAll('%2F', '/');
  return query ? `${path}?${query}` : path;
}

/** The screen of a view, with what a selector such as core.sales/2001-01-05..2001-01-09/shop=de names selected. */
export function viewAddress(selector: string): string {
  const [view, ...parts] = selector.split('/');
  const [at, to] = parts.find((part) => !part.includes('='))?.split('..') ?? [];
  return address(`/views/${view}`, { at, to, by: parts.filter((part) => part.includes('=')).join('/') });
}

/** A screen's settings live in its URL. Changing one adds to the browser's history only if asked. */
export function useSettings(): [URLSearchParams, (changes: Params, isStep?: boolean) => void] {
  const [params, setParams] = useSearchParams();
  const change = (changes: Params, isStep: boolean = false): void => {
    const kept = [...new URLSearchParams(location.search)].filter(([key]) => !(key in changes));
    setParams(new URLSearchParams([...kept, ...new URLSearchParams(address('', changes))]), { replace: !isStep });
  };
  return [params, change];
}
