import type { ReactNode } from 'react';
import type { SummaryRow, Timeline } from '../../server/api-types.ts';
import { CardTitle, ListCard } from '../parts/card.tsx';
import { capitalize, formatNumber, pluralize } from '../parts/format.ts';
import type { Shape } from '../parts/icons.tsx';
import { useShowMore } from '../parts/show-more.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { Message, Wrapped } from '../parts/wrapped.tsx';
import { Ranges, RowLink } from './ranges.tsx';

const FEW_ROWS = 8;
const FEW_WARNINGS = 5;

function noteOf({ note, example, partitions, omitted }: SummaryRow): ReactNode {
  if (omitted) return `${formatNumber(omitted)} more, for which the run's report had no room`;
  if (example && partitions === 1) return capitalize(example);
  return (
    <>
      <Wrapped text={capitalize(note)} />
      {example && (
        <div className="muted small">
          The first is <Wrapped text={example} />
        </div>
      )}
    </>
  );
}

const COLUMNS: readonly Column<SummaryRow>[] = [
  { header: 'View', cell: (row) => <RowLink row={row} /> },
  { header: 'Partitions', cell: (row) => (row.ranges.some(Boolean) || row.partitions > 1) && <Ranges row={row} /> },
  { header: 'Details', className: 'message', cell: noteOf },
];

interface Props {
  readonly run: Timeline;
  readonly title: string;
  readonly shape?: Shape;
  readonly sections: readonly (keyof Timeline['summary'])[];
}

/** The rows that the terminal prints as a table. */
export function SummaryTable({ run, title, shape, sections }: Props): ReactNode {
  const all = sections.flatMap((section) => run.summary[section] ?? []);
  const [rows, more] = useShowMore(all, FEW_ROWS, title);
  if (all.length === 0) return null;
  const columns = COLUMNS.filter(({ header }) => header !== 'Partitions' || all.some(({ partitions }) => partitions));
  return (
    <section className="card summary-table" aria-label={title}>
      <CardTitle shape={shape}>{title}</CardTitle>
      <Table columns={columns} rows={rows} rowKey={({ view, note }) => `${view} ${note}`} />
      {more}
    </section>
  );
}

export function Warnings({ run }: { run: Timeline }): ReactNode {
  return (
    <ListCard
      label="Warnings"
      title={pluralize(run.warnings ?? 0, 'warning')}
      shape="late"
      items={run.summary.warnings ?? []}
      few={FEW_WARNINGS}
      keyOf={({ view, note }) => `${view} ${note}`}
    >
      {(row) => (
        <>
          {row.view && (
            <div>
              <RowLink row={row} /> <Ranges row={row} />
            </div>
          )}
          {row.omitted ? <p className="muted">{noteOf(row)}</p> : <Message text={row.note} />}
        </>
      )}
    </ListCard>
  );
}
