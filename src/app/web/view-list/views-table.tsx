import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { stateOf } from '../../../plan/states.ts';
import { Badge, StateCounts } from '../parts/badge.tsx';
import { useShowMore } from '../parts/show-more.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { Timestamp } from '../parts/timestamp.tsx';
import { ViewLink } from '../parts/view-links.tsx';
import { buildUrl } from '../urls.ts';
import type { ViewRow } from './view-rows.ts';

const ENGINE: Column<ViewRow> = { header: 'Engine', className: 'engine muted', cell: ({ engine }) => engine };
const COLUMNS: readonly Column<ViewRow>[] = [
  { header: 'View', cell: (row) => <NameAndTags row={row} /> },
  ENGINE,
  { header: 'Latest periods', cell: ({ recent }) => <PeriodStrip codes={recent} /> },
  { header: 'Partitions', className: 'tally', cell: (row) => <Tally row={row} /> },
  {
    header: 'Last build',
    className: 'align-end muted',
    cell: ({ built }) => (built ? <Timestamp time={built} /> : 'never'),
  },
];

interface Props {
  readonly rows: readonly ViewRow[];
  /** With all the project's views, the table has their engines, unless those are all the same. */
  readonly all?: readonly ViewRow[];
  readonly few: number;
}

export function ViewsTable({ rows, all = [], few }: Props): ReactNode {
  const [shown, more] = useShowMore(rows, few);
  const hasEngines = all.some(({ engine }) => engine !== all[0]?.engine);
  const columns = COLUMNS.filter((column) => hasEngines || column !== ENGINE);
  if (rows.length === 0) return <p className="empty">There are none.</p>;
  return (
    <div className="views-table">
      <Table columns={columns} rows={shown} rowKey={({ name }) => name} />
      {more}
    </div>
  );
}

function NameAndTags({ row: { name, tags } }: { row: ViewRow }): ReactNode {
  return (
    <span className="name-and-tags">
      <ViewLink view={name} />
      {tags.map((tag) => (
        <Link key={tag} href={buildUrl('/views', { tag })} className="tag" aria-label={`Views with the tag ${tag}`}>
          {tag}
        </Link>
      ))}
    </span>
  );
}

function Tally({ row: { counts, pruned, issues } }: { row: ViewRow }): ReactNode {
  return (
    <span className="state-counts">
      {issues.includes('failed') && !counts.failed && <Badge state="failed" />}
      {issues.includes('late') && <Badge state="late" />}
      <StateCounts counts={{ ...counts, pruned }} />
      {issues.includes('warnings') && <Badge state="late">warned</Badge>}
    </span>
  );
}

/** A bar for each period, taller if it is not fresh. Screen readers skip it, since the counts beside it say the same. */
function PeriodStrip({ codes }: { codes: string }): ReactNode {
  return (
    <span className="period-strip" aria-hidden="true">
      {[...codes].map((code, at) => (
        <i key={at} className={stateOf(code)} />
      ))}
    </span>
  );
}
