import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { viewUrl } from '../urls.ts';
import { pluralize } from './format.ts';
import { Wrapped } from './wrapped.tsx';

interface Props {
  readonly label: string;
  /** Selectors of the partitions. Without them, the label is no link. */
  readonly select?: readonly string[];
  readonly wider?: boolean;
}

/** Names some partitions, and leads to them on their view's screen. */
export function PartitionsLabel({ label, select, wider }: Props): ReactNode {
  const text = <Wrapped text={label} />;
  return label && <span className="range">{select ? <Link href={viewUrl(select, wider)}>{text}</Link> : text}</span>;
}

/** Follows a label, unless that names a single partition. */
export function PartitionCount({ partitions }: { partitions: number }): ReactNode {
  return partitions > 1 && <span className="muted nowrap">({pluralize(partitions, 'partition')})</span>;
}
