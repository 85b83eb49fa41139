import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Overview } from '../../server/api-types.ts';
import { useAbout, useOverview, useViews } from '../api.ts';
import { CardTitle, ListCard } from '../parts/card.tsx';
import { capitalize } from '../parts/format.ts';
import { Loaded } from '../parts/loaded.tsx';
import { Notice } from '../parts/notice.tsx';
import { Timestamp } from '../parts/timestamp.tsx';
import { Message, Wrapped } from '../parts/wrapped.tsx';
import { describeOutcome, ProgressBar, RunLink } from '../runs/run-outcome.tsx';
import { sortRows, viewRows } from '../view-list/view-rows.ts';
import { ViewsTable } from '../view-list/views-table.tsx';
import { activeRuns } from './headline.ts';
import { Issues } from './issues.tsx';
import { LatestRuns, ScanStatus, Schedules } from './side-cards.tsx';
import { Summary } from './summary.tsx';
import { TrialCard } from './trial-card.tsx';

export function OverviewScreen(): ReactNode {
  return (
    <Loaded query={useOverview()}>
      {(overview) => (
        <>
          <Summary overview={overview} />
          <Notices overview={overview} />
          <div className="split">
            <div className="stack">
              <Issues kind="failed" items={overview.failed} />
              <TrialCard overview={overview} />
              <Issues kind="late" items={overview.late} />
              <Issues kind="waiting" items={overview.waiting} />
              <ActiveRuns overview={overview} />
              <Issues kind="warnings" items={overview.warnings} />
              <OtherWarnings overview={overview} />
              <Issues kind="due" items={overview.due} />
              <UrgentViews overview={overview} />
            </div>
            <div className="stack">
              <Schedules overview={overview} />
              <LatestRuns overview={overview} />
              <ScanStatus overview={overview} />
            </div>
          </div>
        </>
      )}
    </Loaded>
  );
}

function Notices({ overview: { runErrors, checkError, sampleWarning } }: { overview: Overview }): ReactNode {
  return (
    <>
      {runErrors
        .filter(({ error }) => error !== checkError)
        .map(({ run, trigger, error }) => (
          <Notice key={run} shape="failed" title={`This run had an error: ${trigger}`} text={error} />
        ))}
      {sampleWarning && <Notice shape="late" title={`${capitalize(sampleWarning)}.`} />}
    </>
  );
}

function OtherWarnings({ overview: { warnings, otherWarnings } }: { overview: Overview }): ReactNode {
  return (
    <ListCard
      id={warnings.length === 0 ? 'warnings' : undefined}
      label="Other warnings"
      shape="late"
      items={otherWarnings}
      few={3}
      keyOf={({ text }) => text}
    >
      {({ text, run }) => (
        <>
          <Message text={text} />
          {run && (
            <p>
              <Link href={`/runs/${run}`}>See the run that warned</Link>
            </p>
          )}
        </>
      )}
    </ListCard>
  );
}

function UrgentViews({ overview }: { overview: Overview }): ReactNode {
  const rows = viewRows(overview, useViews().data ?? [], useAbout().engine);
  return (
    <section className="card">
      <header>
        <h2>Views</h2>
        <Link href="/views">Filter and sort</Link>
      </header>
      <ViewsTable rows={sortRows(rows)} few={12} />
    </section>
  );
}

function ActiveRuns({ overview }: { overview: Overview }): ReactNode {
  const runs = activeRuns(overview);
  if (runs.length === 0) return null;
  return (
    <section className="card" id="running">
      <CardTitle shape="running">Running</CardTitle>
      <ul className="rows">
        {runs.map((run) => (
          <li key={run.id} className="issue">
            <div>
              <RunLink run={run} />{' '}
              <span className="muted">
                since <Timestamp time={run.started} /> · <Wrapped text={describeOutcome(run)} />
              </span>
              <ProgressBar run={run} />
            </div>
          </li>
        ))}
      </ul>
    </section>
  );
}
