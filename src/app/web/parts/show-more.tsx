import { Fragment, type ReactNode } from 'react';
import { useRemembered } from '../navigation.ts';
import { Button } from './controls.tsx';
import { formatNumber } from './format.ts';

const PAGE_SIZE = 100;

/** Returns the first items of a list, and a button that shows more of them. `name` tells a screen's lists apart. */
export function useShowMore<T>(items: readonly T[], few: number, name = ''): [readonly T[], ReactNode] {
  const [count, setCount] = useRemembered(`shown ${name} ${few}`, few);
  const left = items.length - count;
  // The button stays when all are shown, so that it does not lose the keyboard's focus.
  const button = items.length > few && (
    <Button look="more" onClick={() => setCount(left > 0 ? count + PAGE_SIZE : few)}>
      {left > 0 ? `Show ${formatNumber(Math.min(left, PAGE_SIZE))} more` : 'Show fewer'}
      {left > PAGE_SIZE && ` of ${formatNumber(left)}`}
    </Button>
  );
  return [items.slice(0, count), button];
}

interface InlineListProps {
  /** Tells it from the others on its screen. */
  readonly name: string;
  readonly items: readonly string[];
  readonly few: number;
  readonly separator?: string;
  children(item: string): ReactNode;
}

/** A list within a sentence: its first items, and the rest at a click. */
export function InlineList({ name, items, few, separator = ', ', children }: InlineListProps): ReactNode {
  const [isOpen, setOpen] = useRemembered(`list ${name}`, false);
  const left = items.length - few;
  return (
    <>
      {items.slice(0, isOpen ? undefined : few).map((item, at) => (
        <Fragment key={item}>
          {at > 0 && separator}
          {children(item)}
        </Fragment>
      ))}
      {left > 0 && (
        <>
          {' '}
          <button type="button" className="link" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
            {isOpen ? '(show fewer)' : `and ${formatNumber(left)} more`}
          </button>
        </>
      )}
    </>
  );
}
