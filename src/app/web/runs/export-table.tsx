import type { ReactNode } from 'react';
import type { Timeline } from '../../server/api-types.ts';
import { Badge } from '../parts/badge.tsx';
import { formatNumber } from '../parts/format.ts';
import { useShowMore } from '../parts/show-more.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { ViewLink } from '../parts/view-links.tsx';
import { Wrapped } from '../parts/wrapped.tsx';

type Export = Timeline['exports'][number];

const FEW_EXPORTS = 20;

/** Once a run has ended, its summary has what was sent, and this has only the exports that did not get through. */
export function ExportTable({ run }: { run: Timeline }): ReactNode {
  const open = run.exports.filter(({ state }) => !run.summary.exported || state !== 'done');
  // In a long list, those that are not done would be out of sight.
  const ordered = open.toSorted((a, b) => Number(a.state === 'done') - Number(b.state === 'done'));
  const [rows, more] = useShowMore(ordered, FEW_EXPORTS, 'exports');
  if (open.length === 0) return null;
  const columns: Column<Export>[] = [
    { header: 'View', cell: ({ view }) => <ViewLink view={view} /> },
    {
      header: 'Target',
      className: 'message',
      cell: ({ to, error }) => (
        <>
          <Wrapped text={to} />
          {error && run.state === 'running' && (
            <div className="muted small">To be tried again: {error.split('\n')[0]}</div>
          )}
        </>
      ),
    },
    { header: 'Partitions', cell: (each) => <Badge state={stateOf(each, run)}>{describeCount(each)}</Badge> },
    { header: 'Rows', cell: ({ rows }) => formatNumber(rows) },
  ];
  return (
    <section className="card" aria-label="Exports">
      <h2>{open.length < run.exports.length ? 'Unfinished exports' : 'Exports'}</h2>
      <Table columns={columns} rows={rows} rowKey={({ id }) => id} />
      {more}
    </section>
  );
}

/** A run that was killed has not written that its exports ended. */
function stateOf({ state }: Export, run: Timeline): string {
  return run.state !== 'running' && (state === 'running' || state === 'queued') ? 'stopped' : state;
}

function describeCount({ state, sent, failed, left }: Export): string {
  const all = sent + failed + left;
  const text = `${formatNumber(sent)}${sent === all ? '' : ` of ${formatNumber(all)}`} sent`;
  if (failed > 0) return `${text}, ${formatNumber(failed)} failed`;
  return state === 'failed' ? 'failed' : text;
}
