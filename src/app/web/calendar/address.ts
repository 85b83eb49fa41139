import { overlappingPeriods, parsePeriod } from '../../../model/graph/periods.ts';

/** The keys of a view's address that choose partitions. */
export type Address = { readonly [Key in 'select' | 'at' | 'to' | 'by']: readonly string[] };

/** What an address selects, as selectors. It is for the server to say what they mean, or what is wrong with them. */
export function selectorsOf(view: string, address: URLSearchParams): string[] {
  const given = (key: keyof Address): string[] => address.getAll(key).filter(Boolean);
  const orNone = (texts: string[]): string[] => (texts.length > 0 ? texts : ['']);
  const [starts, ends] = [given('at'), given('to')];
  const ranges = Array.from({ length: Math.max(starts.length, ends.length) }, (_, place) => {
    const [at = '', to] = [starts[place], ends[place]];
    if (to === undefined) return at;
    return isAfter(at, to) ? `${to}..${at}` : `${at}..${to}`;
  });
  const tails = orNone(ranges).flatMap((range) => orNone(given('by')).map((by) => joinParts(range, by)));
  return [...given('select'), ...tails.filter(Boolean).map((tail) => joinParts(view, tail))];
}

/** A range that was chosen from its end to its start has `at` after `to`. */
export function isBackward(address: URLSearchParams): boolean {
  return isAfter(address.get('at') ?? '', address.get('to') ?? '');
}

function isAfter(...names: [string, string]): boolean {
  const [one, other] = names.map(parsePeriod).map((period) => period && overlappingPeriods(period, 'hour'));
  return !!one && !!other && one.first > other.last;
}

export function joinParts(...parts: readonly (string | undefined)[]): string {
  return parts.filter(Boolean).join('/');
}
