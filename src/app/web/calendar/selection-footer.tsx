import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import { useAbout } from '../api.ts';
import { formatNumber, pluralize } from '../parts/format.ts';
import { Wrapped } from '../parts/wrapped.tsx';
import { TallyBadges } from './calendar-controls.tsx';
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
  const [isOpen, setOpen] = useState(false);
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
        <strong className="range">
          <Wrapped text={(isOpen ? labels : labels.slice(0, FEW_LABELS)).join('; ')} />
        </strong>{' '}
        {labels.length > FEW_LABELS && (
          <>
            <button type="button" className="link" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
              {isOpen ? 'Show fewer' : `and ${formatNumber(labels.length - FEW_LABELS)} more`}
            </button>{' '}
          </>
        )}
        <span className="muted notes">
          <Wrapped text={notes.filter(Boolean).join(', ')} />
        </span>
      </span>
      <TallyBadges tally={tally} />
      <span className="actions">
        {children}
        <Link href={plan.url} className="button primary">
          {readOnly ? 'See the plan' : action}
        </Link>
      </span>
      {refusal && (
        <p className="field-error state-text failed" role="alert">
          {refusal}
        </p>
      )}
    </footer>
  );
}
