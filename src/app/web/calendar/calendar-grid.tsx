// biome-ignore-all lint/a11y/noNoninteractiveElementToInteractiveRole: a table with the role grid is how ARIA makes a calendar

import {
  type KeyboardEvent,
  type MouseEvent,
  type PointerEvent,
  type ReactNode,
  useEffect,
  useRef,
  useState,
} from 'react';
import { Button } from '../parts/controls.tsx';
import { Icon } from '../parts/icons.tsx';
import type { CalendarLayout } from './calendar-layout.ts';
import type { CellState } from './partition-states.ts';
import type { Selection } from './use-selection.ts';

/** A narrow screen gets fewer rows, so that the newest is in sight. */
const ROWS_PER_PAGE = matchMedia('(max-width: 900px)').matches ? 8 : 18;
const DRAG_PIXELS = 6;

export interface Cell {
  readonly state: CellState;
  /** How many of the partitions that the cell stands for are chosen. */
  readonly chosen: 'all' | 'some' | 'none';
}

interface Props {
  readonly layout: CalendarLayout;
  readonly ends: Selection['ends'];
  /** The next click or tap ends a range, as it does with Shift. */
  readonly isExtending: boolean;
  cellOf(period: number): Cell;
  onSelect(period: number, extend: boolean): void;
  /** Enter was pressed on that period. */
  onEnter(period: number): void;
}

export function CalendarGrid({ layout, ends, isExtending, cellOf, onSelect, onEnter }: Props): ReactNode {
  const cursor = layout.clamp(ends?.cursor ?? layout.last);
  const [firstRow, lastRow] = [layout.rowOf(layout.first), layout.rowOf(layout.last)];
  // Pages count back from the newest. Turning one keeps the selection, so that a range can span several.
  const [turned, setTurned] = useState<{ page: number; ends: Props['ends'] }>();
  const page =
    turned && turned.ends === ends ? turned.page : Math.floor((lastRow - layout.rowOf(cursor)) / ROWS_PER_PAGE);
  const bottom = lastRow - page * ROWS_PER_PAGE;
  const top = Math.max(firstRow, bottom - ROWS_PER_PAGE + 1);
  const tabStop =
    layout.rowOf(cursor) >= top && layout.rowOf(cursor) <= bottom ? cursor : layout.clamp(layout.span(bottom).last);

  const scroller = useRef<HTMLDivElement>(null);
  const chosenBy = useRef<'key' | 'pointer'>(undefined);
  useEffect(() => {
    const cell = ends && scroller.current?.querySelector<HTMLElement>(`[data-period="${ends.cursor}"]`);
    if (chosenBy.current) cell?.focus({ preventScroll: true });
    // The calendar never moves under a pointer, and the page does not move as it opens.
    if (chosenBy.current === 'key') cell?.scrollIntoView({ block: 'nearest', inline: 'nearest' });
    else if (!chosenBy.current && cell && scroller.current) scrollSidewaysTo(cell, scroller.current);
    chosenBy.current = undefined;
  }, [ends]);

  const select = (period: number, extend: boolean, by: 'key' | 'pointer' = 'pointer'): void => {
    chosenBy.current = by;
    onSelect(period, extend || isExtending);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const focused = periodAt(event);
    if (focused === undefined || event.altKey || event.metaKey) return;
    if (event.key === 'Enter') onEnter(focused);
    const next = periodAfterKey(layout, focused, event);
    if (next === undefined) return;
    event.preventDefault();
    select(layout.clamp(next), event.shiftKey, 'key');
  };
  // A mouse chooses as it is pressed and dragged. A finger chooses by a tap, since pressing may begin a swipe.
  const pressedAt = useRef<{ x: number; y: number }>(undefined);
  const wasMouse = useRef(false);
  const onPointerDown = (event: PointerEvent): void => {
    const period = periodAt(event);
    wasMouse.current = event.pointerType === 'mouse';
    const isPress = wasMouse.current && event.button === 0 && period !== undefined;
    pressedAt.current = isPress ? { x: event.clientX, y: event.clientY } : undefined;
    if (isPress) select(period, event.shiftKey);
  };
  const onPointerMove = (event: PointerEvent): void => {
    if (event.buttons !== 1) pressedAt.current = undefined;
    const [period, from] = [periodAt(event), pressedAt.current];
    // A press can remove a notice above the calendar, which puts another cell under a mouse that has not moved.
    const isDrag = from && Math.hypot(event.clientX - from.x, event.clientY - from.y) >= DRAG_PIXELS;
    if (isDrag && period !== undefined && period !== cursor) select(period, true);
  };
  const onClick = (event: MouseEvent): void => {
    const period = periodAt(event);
    if (period !== undefined && !wasMouse.current) select(period, event.shiftKey);
    wasMouse.current = false;
  };
  const pageButton = (text: string, target: number): ReactNode => {
    const exists = target >= 0 && lastRow - target * ROWS_PER_PAGE >= firstRow;
    return (
      <Button isDisabled={!exists} onClick={() => setTurned({ page: target, ends })}>
        {text}
      </Button>
    );
  };

  return (
    <>
      <div className="calendar-scroller" ref={scroller}>
        <table
          className={`calendar of-${layout.unit}s`}
          role="grid"
          aria-label="Partitions"
          aria-multiselectable="true"
          aria-describedby="calendar-keys"
          onKeyDown={onKeyDown}
          onPointerDown={onPointerDown}
          onPointerMove={onPointerMove}
          onClick={onClick}
        >
          <thead>
            <tr>
              <td />
              {layout.headings.map((heading) => (
                <th key={heading} scope="col">
                  {heading}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {Array.from({ length: bottom - top + 1 }, (_, at) => top + at).map((row) => (
              <Row key={row} row={row} layout={layout} cellOf={cellOf} tabStop={tabStop} />
            ))}
          </tbody>
        </table>
      </div>
      <div className="calendar-footer">
        <span id="calendar-keys" className="muted small fill">
          <span className="for-mouse">
            For a range, drag, or hold Shift with a click or the arrow keys. Enter shows the plan.
          </span>
        </span>
        {lastRow - firstRow >= ROWS_PER_PAGE && (
          <>
            {pageButton('Earlier', page + 1)}
            {pageButton('Later', page - 1)}
          </>
        )}
      </div>
    </>
  );
}

type RowProps = Pick<Props, 'layout' | 'cellOf'> & { readonly row: number; readonly tabStop: number };

function Row({ row, layout, cellOf, tabStop }: RowProps): ReactNode {
  const { first, last } = layout.span(row);
  return (
    <tr>
      <th scope="row">{layout.rowName(row)}</th>
      {layout.headings.map((heading, column) => {
        const period = first + column;
        if (period > last || period !== layout.clamp(period)) return <td key={heading} />;
        const { state, chosen } = cellOf(period);
        const isCurrent = period === layout.current;
        const notes = [
          state,
          layout.days({ first: period, last: period }),
          isCurrent && 'under way',
          chosen === 'some' && 'some values chosen',
        ];
        const text = `${layout.name(period)}: ${notes.filter(Boolean).join(', ')}`;
        return (
          <td
            key={heading}
            role="gridcell"
            className={`cell ${state}`}
            data-period={period}
            data-chosen={chosen}
            tabIndex={period === tabStop ? 0 : -1}
            aria-selected={chosen !== 'none'}
            aria-current={isCurrent ? 'date' : undefined}
            aria-label={text}
            title={text}
          >
            <Icon shape={state} />
          </td>
        );
      })}
    </tr>
  );
}

function periodAt({ target }: { target: EventTarget }): number | undefined {
  const period = (target as Element).closest<HTMLElement>('[data-period]')?.dataset.period;
  return period === undefined ? undefined : Number(period);
}

function periodAfterKey(layout: CalendarLayout, period: number, { key, ctrlKey }: KeyboardEvent): number | undefined {
  const { first, last } = layout.span(layout.rowOf(period));
  const moves: Record<string, number> = {
    ArrowLeft: period - 1,
    ArrowRight: period + 1,
    ArrowUp: layout.moved(period, -1),
    ArrowDown: layout.moved(period, 1),
    PageUp: layout.moved(period, -ROWS_PER_PAGE),
    PageDown: layout.moved(period, ROWS_PER_PAGE),
    Home: ctrlKey ? layout.first : first,
    End: ctrlKey ? layout.last : last,
    ' ': period,
  };
  return moves[key];
}

/** Centres a cell that is hidden, by the row labels or by the edge. */
function scrollSidewaysTo(cell: HTMLElement, scroller: HTMLElement): void {
  const { left, right } = cell.getBoundingClientRect();
  const from = cell.parentElement?.firstElementChild?.getBoundingClientRect().right ?? 0;
  const to = scroller.getBoundingClientRect().right;
  if (left < from || right > to) scroller.scrollBy({ left: (left + right - from - to) / 2 });
}
