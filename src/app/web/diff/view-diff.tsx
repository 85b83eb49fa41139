import type { ReactNode } from 'react';
import type { Diff } from '../../server/api-types.ts';
import { Badge } from '../parts/badge.tsx';
import { capitalize, formatNumber } from '../parts/format.ts';
import { PartitionsLabel } from '../parts/partitions.tsx';
import { useShowMore } from '../parts/show-more.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { ViewLink } from '../parts/view-links.tsx';

type Report = Diff['views'][number];
type Counts = NonNullable<Report['counts']>;

const COLOURS = { red: 'state-text failed', green: 'state-text fresh', yellow: 'state-text stale', dim: 'muted' };
const MARKERS: Readonly<Record<string, string>> = { '~': 'changed', '-': 'removed', '+': 'added' };

/** All that `skep diff` prints for one view. */
export function ViewDiff({ report, isOutdated }: { report: Report; isOutdated: boolean }): ReactNode {
  const { view, verdict, changes, notes, counts, columns, samples } = report;
  return (
    <section className="card view-diff" aria-label={view}>
      <header>
        <h2>
          <ViewLink view={view} />
        </h2>
        <span>
          <Spans spans={isOutdated ? verdict.map(({ text }) => ({ text })) : verdict} />
        </span>
        {isOutdated && <Badge state="stale">outdated</Badge>}
      </header>
      {changes.length + notes.length > 0 && (
        <ul className="diff-part">
          {[...changes.entries()].map(([at, spans]) => (
            <li key={at}>
              <Spans spans={spans} />
            </li>
          ))}
          {notes.map(({ text, select, wider }) => (
            <li key={text} className={COLOURS.yellow}>
              <PartitionsLabel label={text} select={select} wider={wider} />
            </li>
          ))}
        </ul>
      )}
      {counts && <CountsTable view={view} counts={counts} />}
      {columns && <ChangedColumns view={view} {...columns} />}
      {samples.rows.length > 0 && <Samples view={view} {...samples} />}
    </section>
  );
}

export function LeftOutViews({ reports }: { reports: readonly Report[] }): ReactNode {
  const [shown, more] = useShowMore(reports, 10, 'left out');
  if (reports.length === 0) return null;
  const why = ({ notes, verdict }: Report): string =>
    (notes.length > 0 ? notes : verdict).map(({ text }) => text).join('; ');
  const columns: Column<Report>[] = [
    { header: 'View', cell: ({ view }) => <ViewLink view={view} /> },
    { header: 'Why', className: 'muted', cell: why },
  ];
  return (
    <section className="card" aria-label="Not compared">
      <h2>Not compared</h2>
      <Table columns={columns} rows={shown} rowKey={({ view }) => view} />
      {more}
    </section>
  );
}

function Spans({ spans }: { spans: Report['verdict'] }): ReactNode {
  return [...spans.entries()].map(([at, { text, colour }]) => (
    <span key={at} className={colour && COLOURS[colour]}>
      {text}
    </span>
  ));
}

function CountsTable({ view, counts: { headers, partitions, totals } }: { view: string; counts: Counts }): ReactNode {
  const [shown, more] = useShowMore(partitions, 5, `counts ${view}`);
  type Row = Counts['totals'][number] & { readonly select?: readonly string[] };
  const rest = partitions.slice(shown.length);
  const restRow = {
    label: `${formatNumber(rest.length)} more`,
    figures: headers.map((_, at) => rest.reduce((sum, { figures }) => sum + (figures[at] ?? 0), 0)),
  };
  const columns: Column<Row>[] = [
    {
      header: 'Partition',
      cell: ({ label, select }) => <PartitionsLabel label={label || 'the whole view'} select={select} />,
    },
    ...headers.map((header, at) => ({
      header: capitalize(header),
      className: 'align-end',
      cell: ({ figures }: Row) => formatNumber(figures[at] ?? 0),
    })),
  ];
  const rows = [...shown, ...(rest.length > 0 ? [restRow] : []), ...totals];
  return (
    <div className="diff-part">
      <Table columns={columns} rows={rows} rowKey={({ label }) => label} />
      {more}
    </div>
  );
}

function ChangedColumns({ view, heading, rows }: NonNullable<Report['columns']> & { view: string }): ReactNode {
  const [shown, more] = useShowMore(rows, 10, `columns ${view}`);
  const columns: Column<(typeof rows)[number]>[] = [
    { header: 'Column', cell: ({ name }) => <code>{name}</code> },
    { header: 'Rows', className: 'align-end', cell: (row) => formatNumber(row.rows) },
    { header: 'Of all rows', className: 'align-end', cell: ({ share }) => share },
  ];
  return (
    <div className="diff-part">
      <h3>{heading}</h3>
      <Table columns={columns} rows={shown} rowKey={({ name }) => name} />
      {more}
    </div>
  );
}

/** The key and the columns that differ come first, since a wide table has to be scrolled. */
function Samples({ view, columns, rows }: Report['samples'] & { view: string }): ReactNode {
  const all = [...columns.keys()];
  const differing = all.filter((at) => rows.some((row) => row.differing.includes(at)));
  const order = [...new Set([...all.filter((at) => columns[at]?.isKey), ...differing, ...all])];
  type Row = (typeof rows)[number];
  const change = ({ marker, range }: Row): ReactNode => (
    <>
      <Spans spans={[{ ...marker, text: marker.text.replace(/^./, (sign) => MARKERS[sign] ?? sign) }]} /> {range}
    </>
  );
  const values = order.map((at) => ({
    header: columns[at]?.name ?? '',
    cell: ({ cells }: Row) => (
      <code>
        <Spans spans={cells[at] ?? []} />
      </code>
    ),
  }));
  return (
    <div className="diff-part">
      <h3>Some of the rows that differ</h3>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard has to be able to scroll it */}
      <section className="diff-samples scroll-x" aria-label={`Rows of ${view} that differ`} tabIndex={0}>
        <Table
          columns={[{ header: 'What differs', className: 'diff-change', cell: change }, ...values]}
          rows={rows}
          rowKey={(row) => String(rows.indexOf(row))}
        />
      </section>
    </div>
  );
}
