import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { useAbout } from '../api.ts';
import { StateCounts } from '../parts/badge.tsx';
import { FieldError } from '../parts/controls.tsx';
import { pluralize } from '../parts/format.ts';
import { InlineList } from '../parts/show-more.tsx';
import { Wrapped } from '../parts/wrapped.tsx';
import { total } from './partition-states.ts';
import type { Selection } from './use-selection.ts';
import type { ViewPartitions } from './view-partitions.ts';

const FEW_LABELS = 3;

interface Props {
  readonly partitions: ViewPartitions;
  readonly selection: Selection;
  /** More buttons. */
  readonly children?: ReactNode;
}

/** Says what is chosen, and leads to its plan. */
export function SelectionFooter({ partitions, selection, children }: Props): ReactNode {
  const { readOnly } = useAbout();

  const { blocks, isLoading, refusal } = selection;
  const { layout, states } = partitions;
  const labels = partitions.labels(blocks);
  const tally = states.tally(blocks);
  const [block] = blocks;
  if (!block) {
    return (
      <footer className="selection-footer">
        <span role="status" className="muted">
          {isLoading ? 'Loading…' : 'Nothing is chosen.'}
        </span>
      </footer>
    );
  }
  const plan = partitions.plan(blocks);
  const action = plan.isForced ? 'Re-materialize…' : 'Build…';
  const notes = [
    total(tally) > 1 && pluralize(total(tally), 'partition'),
    blocks.length === 1 && layout?.days(block),
    blocks.length === 1 && block.first === layout?.current && 'under way',
  ];
  return (
    <footer className="selection-footer">
      <span role="status">
        <InlineList name="selection" items={labels} few={FEW_LABELS} separator="; ">
          {(label) => (
            <strong className="range">
              <Wrapped text={label} />
            </strong>
          )}
        </InlineList>{' '}
        <span className="muted notes">
          <Wrapped text={notes.filter(Boolean).join(', ')} />
        </span>
      </span>
      <StateCounts counts={tally} />
      <span className="actions">
        {children}
        <Link href={plan.url} className="button primary">
          {readOnly ? 'See the plan' : action}
        </Link>
      </span>
      <FieldError text={refusal} />
    </footer>
  );
}
