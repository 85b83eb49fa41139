import type { ReactNode } from 'react';
import type { PlanSummary } from '../../server/api-types.ts';
import { Button } from '../parts/controls.tsx';
import { capitalize, formatNumber, pluralize } from '../parts/format.ts';
import { useShowMore } from '../parts/show-more.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { ViewLink } from '../parts/view-links.tsx';
import { viewUrl } from '../urls.ts';

/** A row without selectors is about a table, whose view may be gone. */
type Row = Pick<PlanSummary['rows'][number], 'view' | 'note'> & Partial<PlanSummary['rows'][number]>;

const COLUMNS: readonly Column<Row>[] = [
  {
    header: 'View',
    cell: ({ view, select, wider }) => (select ? <ViewLink view={view} href={viewUrl(select, wider)} /> : view),
  },
  { header: 'Partitions', className: 'range', cell: ({ label }) => label },
  { header: 'Count', className: 'align-end', cell: ({ partitions }) => partitions && formatNumber(partitions) },
  { header: 'Why', cell: ({ note }) => capitalize(note) },
];
const ENGINE: Column<Row> = { header: 'Engine', cell: ({ engine }) => engine };

export function PlanTable({ plan, showAllRows }: { plan: PlanSummary; showAllRows(): void }): ReactNode {
  const changes = plan.changes.map(({ view, change, destructive }) => ({
    view,
    select: [view],
    note: destructive ? `${change} (needs --allow-destructive)` : change,
  }));
  const all = [...changes, ...plan.rows, ...plan.orphans];
  const [rows, more] = useShowMore<Row>(all, 50);
  if (rows.length === 0) return null;
  const columns = plan.rows.some(({ engine }) => engine) ? [...COLUMNS, ENGINE] : COLUMNS;
  return (
    <>
      <Table columns={columns} rows={rows} rowKey={({ view, note }) => `${view} ${note}`} />
      {more}
      {plan.more > 0 && (
        <Button look="more" onClick={showAllRows}>
          Load {pluralize(plan.more, 'further row')}
        </Button>
      )}
    </>
  );
}
