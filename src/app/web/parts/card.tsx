import type { ReactNode } from 'react';
import { pluralize } from './format.ts';
import { Icon, type Shape } from './icons.tsx';
import { withKeys } from './keys.ts';
import { useShowMore } from './show-more.tsx';
import { Message } from './wrapped.tsx';

export function CardTitle({ shape, children }: { shape?: Shape; children: ReactNode }): ReactNode {
  return (
    <h2 className={shape && `state-text ${shape}`}>
      {shape && <Icon shape={shape} />} {children}
    </h2>
  );
}

interface ListCardProps<T> {
  readonly id?: string;
  /** Names the card for a screen reader, and is its title unless it has another. */
  readonly label: string;
  readonly title?: string;
  readonly shape?: Shape;
  readonly items: readonly T[];
  /** How many items it shows at first. */
  readonly few: number;
  keyOf(item: T): string;
  children(item: T): ReactNode;
}

/** A card with a row for each item. Without items there is no card. */
export function ListCard<T>(props: ListCardProps<T>): ReactNode {
  const { id, label, title = label, shape, items, few, keyOf, children } = props;
  const [shown, more] = useShowMore(items, few, label);
  if (items.length === 0) return null;
  return (
    <section className="card" id={id} aria-label={label}>
      <CardTitle shape={shape}>{title}</CardTitle>
      <ul className="rows">
        {withKeys(shown, keyOf).map(([key, item]) => (
          <li key={key} className="lines">
            {children(item)}
          </li>
        ))}
      </ul>
      {more}
    </section>
  );
}

export function WarningsCard({ warnings }: { warnings: readonly string[] }): ReactNode {
  const title = pluralize(warnings.length, 'warning');
  return (
    <ListCard label="Warnings" title={title} shape="late" items={warnings} few={2} keyOf={String}>
      {(text) => <Message text={text} />}
    </ListCard>
  );
}
