import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { SummaryRow, Timeline } from '../../server/api-types.ts';
import { ListCard } from '../parts/card.tsx';
import { ErrorText } from '../parts/code.tsx';
import { Folded } from '../parts/folded.tsx';
import { pluralize } from '../parts/format.ts';
import { useShowMore } from '../parts/show-more.tsx';
import { ViewLink, ViewLinks } from '../parts/view-links.tsx';
import { Ranges, RowLink } from './ranges.tsx';
import { RunBuildList } from './run-builds.tsx';

const FEW_VIEWS = 5;
/** For a run in which only one view has failed. Otherwise each shows its first error. */
const FEW_ERRORS = 3;

/** Errors are listed by view, so that the many of one never hide another's. */
export function Failures({ run }: { run: Timeline }): ReactNode {
  const failed = run.summary.failed ?? [];
  const views = [...new Set(failed.map(({ view }) => view))];
  return (
    <ListCard label="Failed" shape="failed" items={views} few={FEW_VIEWS} keyOf={String}>
      {(view) => <ViewFailures run={run} view={view} rows={failed.filter((row) => row.view === view)} />}
    </ListCard>
  );
}

function ViewFailures({ run, view, rows }: { run: Timeline; view: string; rows: readonly SummaryRow[] }): ReactNode {
  const errors = rows.filter(({ omitted }) => !omitted);
  const isAlone = rows.length === run.summary.failed?.length;
  const [shown, more] = useShowMore(errors, isAlone ? FEW_ERRORS : 1, `errors ${view}`);
  const rest = rows.find(({ omitted }) => omitted);
  const partitions = run.lanes.find((lane) => lane.view === view)?.failed ?? 0;
  const blocked = (run.summary.blocked ?? []).flatMap((row) => (row.blockedBy === view ? row.view : []));
  const only = rows.length === 1 ? rows[0] : undefined;
  return (
    <>
      <div>
        {only ? <RowLink row={only} /> : <ViewLink view={view} />} {only && <Ranges row={only} />}
        {partitions > (only?.partitions ?? 0) && (
          <span className="muted">
            {' '}
            <span className="nowrap">{pluralize(partitions, 'partition')} failed</span>
            {!only && `, with ${pluralize(errors.length + (rest?.omitted ?? 0), 'error')}`}
          </span>
        )}
      </div>
      {shown.map((row) => (
        <div key={row.note} className="lines">
          {!only && <Ranges row={row} />}
          <ErrorText text={row.note} />
          {row.partitions > 0 && <FailedBuilds run={run} row={row} />}
        </div>
      ))}
      {more}
      {rest && (
        <p className="muted">
          The run's report had no room for {pluralize(rest.omitted ?? 0, 'error')}, of{' '}
          {pluralize(rest.partitions, 'partition')}. <Link href={`/views/${view}`}>The view's calendar</Link> has the
          last error of each partition.
        </p>
      )}
      {blocked.length > 0 && (
        <p className="muted message">
          Blocks <ViewLinks views={blocked} />
        </p>
      )}
    </>
  );
}

function FailedBuilds({ run, row }: { run: Timeline; row: SummaryRow }): ReactNode {
  const runsProgram = run.lanes.some(({ view, runsProgram }) => view === row.view && runsProgram);
  return (
    <Folded
      name={`failed builds ${row.select[0]}`}
      summary={runsProgram ? 'Its output' : 'What was sent to the engine'}
    >
      <RunBuildList run={run} select={row.select} outcome="failed" />
    </Folded>
  );
}
