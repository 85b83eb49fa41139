import type { ReactNode } from 'react';
import type { Timeline } from '../../server/api-types.ts';
import { SLOW_MS, useAbout, useApi } from '../api.ts';
import { CancelButton } from '../parts/cancel.tsx';
import { capitalize, duration, pluralize } from '../parts/format.ts';
import { Loaded, useLastError } from '../parts/loaded.tsx';
import { NotFound } from '../parts/not-found.tsx';
import { Notice } from '../parts/notice.tsx';
import { Timestamp } from '../parts/timestamp.tsx';
import { Title } from '../parts/title.tsx';
import { Wrapped } from '../parts/wrapped.tsx';
import { isNotFound } from '../request.ts';
import { ExportTable } from './export-table.tsx';
import { Failures } from './failures.tsx';
import { LiveOutput } from './run-builds.tsx';
import { describeOutcome, ProgressBar, RunBadge, triggerLabel } from './run-outcome.tsx';
import { RunRest } from './run-rest.tsx';
import { SummaryTable, Warnings } from './summary-sections.tsx';
import { TimelineChart } from './timeline-chart.tsx';

const WATCH_MS = 500;
const STOPPED = 'Its process was stopped.';
const KILLED = 'Its process is gone. This is what it last reported, and workers may have built more since.';

export function RunScreen({ id }: { id: string }): ReactNode {
  const { readOnly } = useAbout();
  const path = `/api/runs/${encodeURIComponent(id)}`;
  // A run that seems interrupted may only have lost its connection for a moment, and one that has ended may add a warning.
  const query = useApi<Timeline>(`${path}/timeline`, (run) => (run?.state === 'running' ? WATCH_MS : SLOW_MS));
  const error = useLastError(query);
  if (isNotFound(error))
    return (
      <NotFound title="There is no such run" text={error.message} href="/runs" link="See the runs that are kept" />
    );
  return (
    <Loaded query={query}>
      {(run) => (
        <div className="stack">
          <div>
            <div className="heading">
              <Title text={triggerLabel(run)} />
              {run.state === 'running' && !readOnly && <CancelButton path={path} />}
            </div>
            <p className="muted">
              Started <Timestamp time={run.started} /> by {run.user}
              {run.trigger !== triggerLabel(run) && ` for the ${run.trigger}`}
              {run.cancelledBy && `, and cancelled by ${run.cancelledBy}`}
            </p>
          </div>

          {run.error && <Notice shape="failed" title="The run had an error." text={run.error} />}
          {run.state === 'cancelled' && run.trigger !== triggerLabel(run) && (
            <Notice
              shape="stopped"
              title="Until its next tick, this schedule builds nothing more, not even late data."
            />
          )}
          {run.silentSeconds && (
            <Notice
              shape="late"
              title={`Its process has not reported for ${duration(run.silentSeconds * 1000)}.`}
              text="It may be suspended, or its machine may be gone. This is what it last reported, and workers may have built more since."
            />
          )}
          {run.state === 'interrupted' && <Notice shape="stopped" title={run.ended ? STOPPED : KILLED} />}
          <section className="card padded">
            <p className="run-outcome" role="status">
              <RunBadge run={run} />{' '}
              <strong className="fill">
                <Wrapped text={capitalize(describeOutcome(run))} />
              </strong>
              <span className="muted" aria-hidden={run.state === 'running'}>
                {run.lanes.length > 0 &&
                  run.progress?.inserts !== undefined &&
                  `${pluralize(run.progress.inserts, 'insert')} in `}
                {duration(run.milliseconds)}
              </span>
            </p>
            {run.lanes.length > 0 && <ProgressBar run={run} />}
          </section>
          <Failures run={run} />
          <RunRest run={run} />
          <Warnings run={run} />
          <LiveOutput run={run} />
          <SummaryTable run={run} title="Blocked" shape="blocked" sections={['blocked']} />
          <SummaryTable run={run} title="Waiting" shape="waiting" sections={['waiting']} />
          <SummaryTable run={run} title="Tried again" shape="stale" sections={['retried']} />
          <SummaryTable run={run} title="Tables" sections={['renamed', 'changed', 'refreshed']} />
          <SummaryTable
            run={run}
            title={run.state === 'running' ? 'Tables to change' : 'Changes of tables that may not have been made'}
            sections={['toChange']}
          />
          <ExportTable run={run} />
          <SummaryTable run={run} title="Exported" sections={['exported']} />
          {run.lanes.length > 0 && <TimelineChart run={run} />}
          <SummaryTable run={run} title="From a sample" sections={['sampled']} />
          <SummaryTable run={run} title="Left out" sections={['leftOut']} />
          <SummaryTable run={run} title="What this trial builds, and why" sections={['trial']} />
        </div>
      )}
    </Loaded>
  );
}
