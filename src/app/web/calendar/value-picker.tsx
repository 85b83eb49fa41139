import { type ComponentType, type ReactNode, useRef, useState } from 'react';
import { useLocation } from 'wouter';
import { StateCounts } from '../parts/badge.tsx';
import { Button } from '../parts/controls.tsx';
import { joinParts } from './address.ts';
import type { Block, CellState } from './partition-states.ts';
import { revealCursor } from './reveal-cursor.ts';
import { SelectionFooter } from './selection-footer.tsx';
import type { Selection } from './use-selection.ts';
import { ValueList } from './value-list.tsx';
import { ValueMenus } from './value-menus.tsx';
import { combinationsIn, type ViewPartitions } from './view-partitions.ts';

interface Props {
  readonly partitions: ViewPartitions;
  readonly selection: Selection;
  /** Shows one partition. */
  readonly Panel: ComponentType<{ selector: string }>;
}

/** The partitions of a view that has no periods: one for each combination of `by` values, or the whole table. */
export function ValuePicker({ partitions, selection, Panel }: Props): ReactNode {
  const { view, calendar, states, by } = partitions;
  const { blocks, choose } = selection;
  const [, go] = useLocation();
  const card = useRef<HTMLElement>(null);
  const [isAdding, setAdding] = useState(false);
  const [clicked, setClicked] = useState<number>();
  const chosen = combinationsIn(blocks);
  const urgent = states.mostUrgent(0, chosen);
  const cursor = chosen.find((each) => each === clicked) ?? chosen.find((each) => states.of(0, each) === urgent);

  const select = (combinations: readonly number[], value?: number): void => {
    setClicked(value);
    choose(blocksOf(combinations));
  };
  const find = (state: CellState): void => {
    const matches = by.all.filter((each) => states.of(0, each) === state);
    const value = matches.find((each) => chosen.length === 1 && each > (cursor ?? 0)) ?? matches[0];
    if (value !== undefined) select([value], value);
    revealCursor(card.current);
  };
  const hasChoice = by.all.length > 1;
  return (
    <>
      <section className="card calendar-card" aria-label="Calendar" ref={card}>
        <header className="calendar-header">
          {hasChoice ? (
            <StateCounts counts={states.tally(blocksOf(by.all))} onFind={find} />
          ) : (
            <span className="muted fill">This view is built as a whole.</span>
          )}
          <ValueMenus by={by} shown={chosen.length > 0 ? chosen : by.all} onChange={select} />
          {!hasChoice && chosen.length === 0 && <Button onClick={() => select(by.all)}>Choose it</Button>}
        </header>
        {hasChoice && (
          <ValueList
            partitions={partitions}
            chosen={chosen}
            cursor={cursor ?? 0}
            isAdding={isAdding}
            onSelect={select}
            onEnter={(focused) => go(partitions.plan(chosen.includes(focused) ? blocks : blocksOf([focused])).url)}
          />
        )}
        <SelectionFooter partitions={partitions} selection={selection}>
          {hasChoice && (
            <Button aria-pressed={isAdding} onClick={() => setAdding(!isAdding)}>
              Choose several
            </Button>
          )}
        </SelectionFooter>
      </section>
      {cursor !== undefined && <Panel selector={joinParts(view, calendar.combinations[cursor])} />}
    </>
  );
}

function blocksOf(combinations: readonly number[]): Block[] {
  return [{ first: 0, last: 0, combinations }];
}
