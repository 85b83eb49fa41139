import { Fragment, type ReactNode } from 'react';
import { Link } from 'wouter';
import { formatSelector } from '../../../model/graph/ranges.ts';
import type { SummaryRow } from '../../server/api-types.ts';
import { useRemembered } from '../navigation.ts';
import { pluralize } from '../parts/format.ts';
import { PartitionCount, PartitionsLabel } from '../parts/partitions.tsx';
import { ViewLink } from '../parts/view-links.tsx';
import { viewUrl } from '../urls.ts';

const FEW_RANGES = 5;

/** Names a row's partitions and counts them. Each range leads to its own. */
export function Ranges({ row }: { row: SummaryRow }): ReactNode {
  const { view, partitions, moreRanges = 0 } = row;
  const [isOpen, setOpen] = useRemembered(`ranges ${view} ${row.ranges[0]}`, false);
  const ranges = row.ranges.filter(Boolean);
  const folded = Math.max(0, ranges.length - FEW_RANGES);
  // A run that an earlier release stored has only a label, and no count.
  if (partitions === 0) return <PartitionsLabel label={ranges.join(', ')} />;
  return (
    <span className="range">
      {ranges.slice(0, isOpen ? undefined : FEW_RANGES).map((range, at) => (
        <Fragment key={range}>
          {at > 0 && ', '}
          <PartitionsLabel label={range} select={[formatSelector(view, range)]} />
        </Fragment>
      ))}
      {isOpen && moreRanges > 0 && (
        <>
          {' and '}
          <Link href={viewUrl(row.select, row.wider)}>{pluralize(moreRanges, 'more range')}</Link>
        </>
      )}{' '}
      {folded > 0 && (
        <>
          <button type="button" className="link" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
            {isOpen ? '(show fewer)' : `and ${pluralize(folded + moreRanges, 'more range')}`}
          </button>{' '}
        </>
      )}
      <PartitionCount partitions={partitions} />
    </span>
  );
}

export function RowLink({ row }: { row: SummaryRow }): ReactNode {
  return <ViewLink view={row.view} href={viewUrl(row.select, row.wider)} />;
}
