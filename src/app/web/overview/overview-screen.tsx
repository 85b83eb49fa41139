import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Overview } from '../../server/api-types.ts';
import { client, fetchJson, OVERVIEW, useAbout, useOverview, useViews } from '../api.ts';
import { Badge } from '../parts/badge.tsx';
import { CardTitle, ListCard } from '../parts/card.tsx';
import { capitalize, pluralize, roughDuration } from '../parts/format.ts';
import { Loaded, Notice } from '../parts/loaded.tsx';
import { useShowMore } from '../parts/show-more.tsx';
import { Timestamp } from '../parts/timestamp.tsx';
import { Message, Wrapped } from '../parts/wrapped.tsx';
import { describeOutcome, ProgressBar, RunBadge, RunLink } from '../runs/run-summary.tsx';
import { buildUrl } from '../urls.ts';
import { activeRuns } from './headline.ts';
import { Issues } from './issues.tsx';
import { Summary } from './summary.tsx';
import { TrialCard } from './trial-card.tsx';
import { sortRows, viewRows } from './view-list.ts';
import { ViewsTable } from './views-table.tsx';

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

function Schedules({ overview: { schedules, now } }: { overview: Overview }): ReactNode {
  const [shown, more] = useShowMore(schedules, 6, 'schedules');
  return (
    <section className="card">
      <h2>Next scheduled runs</h2>
      {schedules.length === 0 && <p className="empty">None. Set schedule in env.yml.</p>}
      <ul className="rows">
        {shown.map(({ schedule, next, views, last }) => (
          <li key={schedule} className="entry">
            <strong className="capitalized">
              <Timestamp time={next} now={now} />
            </strong>
            <span className="muted">in {roughDuration(Date.parse(next) - Date.parse(now))}</span>
            <span className="muted">
              <code>{schedule}</code> · {pluralize(views, 'view')}
            </span>
            {last && (
              <Link href={`/runs/${last.id}`} className="no-underline">
                <Badge state={last.state}>last: {last.state}</Badge>
              </Link>
            )}
          </li>
        ))}
      </ul>
      {more}
    </section>
  );
}

function LatestRuns({ overview: { runs } }: { overview: Overview }): ReactNode {
  return (
    <section className="card">
      <h2>Latest runs</h2>
      {runs.length === 0 && <p className="empty">None yet.</p>}
      <ul className="rows">
        {runs.map((run) => (
          <li key={run.id} className="entry">
            <RunLink run={run} />
            <RunBadge run={run} />
            <span className="muted wide">
              <Timestamp time={run.started} /> · <Wrapped text={describeOutcome(run)} />
            </span>
          </li>
        ))}
      </ul>
    </section>
  );
}

function ScanStatus({ overview: { checked } }: { overview: Overview }): ReactNode {
  const check = useMutation({
    mutationFn: () => fetchJson(buildUrl(OVERVIEW, { check: true })),
    onSuccess: (data) => client.setQueryData([OVERVIEW], data),
  });
  return (
    <p className="muted small footnote">
      {checked && (
        <>
          Tables and files were checked <Timestamp time={checked} />.{' '}
        </>
      )}
      <button type="button" className="link" onClick={() => check.mutate()}>
        {check.isPending ? 'Checking…' : 'Check now'}
      </button>{' '}
      {check.error?.message}
    </p>
  );
}
