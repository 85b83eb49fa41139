import type { ReactNode } from 'react';
import { useRemembered } from '../navigation.ts';
import { formatNumber } from './format.ts';

const PAGE_SIZE = 100;

/** Returns the first items of a list, and a button that shows more of them. `name` tells a screen's lists apart. */
export function useShowMore<T>(items: readonly T[], few: number, name = ''): [readonly T[], ReactNode] {
  const [count, setCount] = useRemembered(`shown ${name} ${few}`, few);
  const left = items.length - count;
  // The button stays when all are shown, so that it does not lose the keyboard's focus.
  const button = items.length > few && (
    <button type="button" className="button more" onClick={() => setCount(left > 0 ? count + PAGE_SIZE : few)}>
      {left > 0 ? `Show ${formatNumber(Math.min(left, PAGE_SIZE))} more` : 'Show fewer'}
      {left > PAGE_SIZE && ` of ${formatNumber(left)}`}
    </button>
  );
  return [items.slice(0, count), button];
}
