import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Overview } from '../../server/api-types.ts';
import { client, fetchJson, OVERVIEW } from '../api.ts';
import { Badge } from '../parts/badge.tsx';
import { pluralize, roughDuration } from '../parts/format.ts';
import { useShowMore } from '../parts/show-more.tsx';
import { Timestamp } from '../parts/timestamp.tsx';
import { Wrapped } from '../parts/wrapped.tsx';
import { describeOutcome, RunBadge, RunLink } from '../runs/run-outcome.tsx';
import { buildUrl } from '../urls.ts';

export function Schedules({ overview: { schedules, now } }: { overview: Overview }): ReactNode {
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

export function LatestRuns({ overview: { runs } }: { overview: Overview }): ReactNode {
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

export function ScanStatus({ overview: { checked } }: { overview: Overview }): ReactNode {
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
