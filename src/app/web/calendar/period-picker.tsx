import { type ComponentType, type ReactNode, useMemo, useRef, useState } from 'react';
import { useLocation } from 'wouter';
import { StateCounts } from '../parts/badge.tsx';
import { joinParts } from './address.ts';
import { CalendarGrid, type Cell } from './calendar-grid.tsx';
import type { CalendarLayout } from './calendar-layout.ts';
import type { Block, CellState } from './partition-states.ts';
import { PeriodField } from './period-field.tsx';
import { revealCursor } from './reveal-cursor.ts';
import { SelectionFooter } from './selection-footer.tsx';
import type { Selection } from './use-selection.ts';
import { ValueMenus } from './value-menus.tsx';
import { combinationsIn, type ViewPartitions } from './view-partitions.ts';

interface Props {
  readonly partitions: ViewPartitions;
  readonly layout: CalendarLayout;
  readonly selection: Selection;
  /** Shows one partition. */
  readonly Panel: ComponentType<{ selector: string }>;
}

/** The calendar of a view that has periods, and the partition at its cursor. */
export function PeriodPicker({ partitions, layout, selection, Panel }: Props): ReactNode {
  const { view, calendar, states, by } = partitions;
  const { blocks, ends, choose } = selection;
  const [, go] = useLocation();
  const card = useRef<HTMLElement>(null);
  const [isExtending, setExtending] = useState(false);
  const [found, setFound] = useState<{ period: number; state: CellState }>();
  // The cells and the tally stand for the `by` values that are chosen in any period.
  const shown = blocks.length > 0 ? combinationsIn(blocks) : by.all;
  const shownKey = shown.join();
  const tally = useMemo(() => states.tally([range(layout.first, layout.last, shown)]), [states, shownKey]);

  const select = (period: number, extend: boolean): void => {
    const anchor = extend && ends ? ends.anchor : period;
    setExtending(false);
    choose([range(anchor, period, shown)], anchor > period);
  };
  const find = (state: CellState): void => {
    const period = states.next(state, ends?.cursor ?? layout.last, shown);
    if (period === undefined) return;
    setFound({ period, state });
    select(period, false);
    revealCursor(card.current);
  };
  // A typed period is for the values that are shown, unless the text names some itself.
  const chooseTyped = (typed: readonly Block[]): void => {
    const [block] = typed;
    if (block && isExtending && ends) select(block.first < ends.anchor ? block.first : block.last, true);
    else choose(typed.map((each) => (each.combinations === by.all ? { ...each, combinations: shown } : each)));
    revealCursor(card.current);
  };
  const chooseValues = (combinations: readonly number[]): void => {
    const ranges = blocks.length > 0 ? blocks : [range(layout.first, layout.last, shown)];
    const distinct = new Map(ranges.map((each) => [`${each.first} ${each.last}`, { ...each, combinations }]));
    choose([...distinct.values()], ends && ends.anchor > ends.cursor);
  };
  const cellOf = (period: number): Cell => {
    const count = combinationsIn(blocks, period).length;
    const chosen = count === 0 ? 'none' : count < shown.length ? 'some' : 'all';
    return { state: states.mostUrgent(period, shown), chosen };
  };
  // Turning a page takes the focus away from the selection, which is then out of sight and not what Enter means.
  const showPlan = (focused: number): void =>
    go(partitions.plan(focused === ends?.cursor ? blocks : [range(focused, focused, shown)]).url);

  /** Of a period's chosen partitions, the panel shows one in the state that was looked for, or the most urgent. */
  const panelSelector = (period: number): string => {
    const chosen = combinationsIn(blocks, period);
    const inState = (state?: CellState): number | undefined => chosen.find((each) => states.of(period, each) === state);
    const combination =
      inState(found?.period === period ? found.state : undefined) ?? inState(states.mostUrgent(period, chosen));
    return joinParts(view, layout.name(period), calendar.combinations[combination ?? 0]);
  };
  return (
    <>
      <section className="card calendar-card" aria-label="Calendar" ref={card}>
        <header className="calendar-header">
          <StateCounts counts={tally} onFind={find} />
          <ValueMenus by={by} shown={shown} onChange={chooseValues} />
          <PeriodField partitions={partitions} onFound={chooseTyped} />
        </header>
        <CalendarGrid
          layout={layout}
          ends={ends}
          isExtending={isExtending}
          cellOf={cellOf}
          onSelect={select}
          onEnter={showPlan}
        />
        <SelectionFooter partitions={partitions} selection={selection}>
          {layout.last > layout.first && (
            <button
              type="button"
              className={isExtending ? 'button active' : 'button'}
              onClick={() => setExtending(!isExtending)}
            >
              {isExtending ? 'Choose its other end' : 'Extend the range'}
            </button>
          )}
        </SelectionFooter>
      </section>
      {ends && <Panel selector={panelSelector(ends.cursor)} />}
    </>
  );
}

function range(one: number, other: number, combinations: readonly number[]): Block {
  return { first: Math.min(one, other), last: Math.max(one, other), combinations };
}
