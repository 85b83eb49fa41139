import { type KeyboardEvent, type ReactNode, useEffect, useRef } from 'react';
import { Icon } from '../parts/icons.tsx';
import { useShowMore } from '../parts/show-more.tsx';
import type { ViewPartitions } from './view-partitions.ts';

const FIRST_SHOWN = 300;

interface Props {
  readonly partitions: ViewPartitions;
  readonly chosen: readonly number[];
  readonly cursor: number;
  /** A click or a tap adds a value or takes it away, as it does with Ctrl. */
  readonly isAdding: boolean;
  onSelect(combinations: readonly number[], cursor: number): void;
  onEnter(combination: number): void;
}

/** Stands in for the calendar of a view that has `by` columns and no periods. */
export function ValueList({
  partitions: { by, states },
  chosen,
  cursor,
  isAdding,
  onSelect,
  onEnter,
}: Props): ReactNode {
  // The list always reaches as far as the cursor.
  const least = Math.ceil((cursor + 1) / FIRST_SHOWN) * FIRST_SHOWN;
  const [further, more] = useShowMore(by.all.slice(least), 0);
  const shown = by.all.slice(0, least + further.length);
  const list = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const [box, cell] = [list.current, list.current?.children[cursor] as HTMLElement | undefined];
    if (box && cell && (cell.offsetTop < box.scrollTop || cell.offsetTop >= box.scrollTop + box.clientHeight))
      box.scrollTo({ top: cell.offsetTop - box.clientHeight / 2 });
  }, [cursor]);
  const isChosen = new Set(chosen);
  const select = (value: number, keys: { shiftKey: boolean; ctrlKey: boolean; metaKey: boolean }): void => {
    const [low, high] = [Math.min(cursor, value), Math.max(cursor, value)];
    const toggled = by.all.filter((each) => isChosen.has(each) !== (each === value));
    const extended = by.all.filter((each) => isChosen.has(each) || (each >= low && each <= high));
    const isToggle = (isAdding || keys.ctrlKey || keys.metaKey) && toggled.length > 0;
    onSelect(keys.shiftKey ? extended : isToggle ? toggled : [value], value);
  };
  const onKeyDown = (event: KeyboardEvent, value: number): void => {
    if (event.altKey || event.metaKey) return;
    if (event.key === 'Enter') onEnter(value);
    const [before, after] = [Math.max(0, value - 1), Math.min(shown.length - 1, value + 1)];
    const moves = { ArrowLeft: before, ArrowUp: before, ArrowRight: after, ArrowDown: after };
    const next = { ...moves, Home: 0, End: shown.length - 1, ' ': value }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    (list.current?.children[next] as HTMLElement | undefined)?.focus();
    // With Ctrl an arrow only moves, so that Space can then add a value further on.
    if (event.key === ' ' || !(event.ctrlKey || isAdding)) select(next, event);
  };
  return (
    <>
      <div
        className="value-list"
        role="listbox"
        aria-label="Partitions"
        aria-multiselectable="true"
        aria-describedby="calendar-keys"
        ref={list}
      >
        {shown.map((value) => (
          <div
            key={value}
            role="option"
            className={`cell ${states.of(0, value)}`}
            data-chosen={isChosen.has(value) ? 'all' : 'none'}
            tabIndex={value === cursor ? 0 : -1}
            aria-selected={isChosen.has(value)}
            aria-label={`${by.label(value)}: ${states.of(0, value)}`}
            title={states.of(0, value)}
            onClick={(event) => select(value, event)}
            onKeyDown={(event) => onKeyDown(event, value)}
          >
            <Icon shape={states.of(0, value)} />
            {by.label(value)}
          </div>
        ))}
      </div>
      {more}
      <div className="calendar-footer">
        <span id="calendar-keys" className="muted small for-mouse">
          For several, hold Ctrl or Shift with a click. Enter shows the plan.
        </span>
      </div>
    </>
  );
}
