import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useEffect, useRef } from 'react';
import type { Diff } from '../../server/api-types.ts';
import { fetchJson } from '../api.ts';
import { CancelButton } from '../parts/cancel.tsx';
import { WarningsCard } from '../parts/card.tsx';
import { duration, formatNumber, pluralize } from '../parts/format.ts';
import { Loaded } from '../parts/loaded.tsx';
import { Notice } from '../parts/notice.tsx';
import { Timestamp } from '../parts/timestamp.tsx';
import { isNotFound } from '../request.ts';
import { LeftOutViews, ViewDiff } from './view-diff.tsx';

const RUNNING_MS = 500;
const ENDED_MS = 4000;

/** Follows a diff, and cancels it if the user leaves before it has ended. */
export function DiffResult({ id }: { id: string }): ReactNode {
  const path = `/api/diffs/${encodeURIComponent(id)}`;
  const isRunning = useRef(true);
  const query = useQuery({
    queryKey: [path],
    queryFn: ({ signal }) => fetchJson<Diff>(path, undefined, signal),
    refetchInterval: ({ state: { data, error } }) => {
      if (isNotFound(error)) return false;
      return data?.state === 'running' ? RUNNING_MS : ENDED_MS;
    },
    // The server cancels a diff that nobody asks for.
    refetchIntervalInBackground: isRunning.current,
  });
  isRunning.current = (query.data?.state ?? 'running') === 'running';
  useEffect(() => {
    const leave = (): void => {
      if (isRunning.current) fetchJson(`${path}/cancel`, {}).catch(() => undefined);
    };
    addEventListener('pagehide', leave);
    return () => {
      removeEventListener('pagehide', leave);
      leave();
    };
  }, [path]);
  return (
    <Loaded query={query}>
      {(diff) => (
        <>
          <Outdated diff={diff} />
          <section className="card" aria-label="The comparison">
            <header>
              <h2 role="status" className="fill range">
                {headline(diff)}
              </h2>
              {diff.state === 'running' && <CancelButton path={path} />}
            </header>
            <p className="note">
              Started <Timestamp time={diff.started} />, {diff.state === 'running' ? 'running for' : 'took'}{' '}
              {duration(diff.milliseconds)}
              {diff.select.length > 0 && `. Only ${diff.select.join(', ')}`}
              {diff.key && `. With --key ${diff.key.join(',')}`}
            </p>
          </section>

          {diff.error && <Notice shape="failed" title="The comparison failed." text={diff.error} />}
          <WarningsCard warnings={diff.warnings} />
          {diff.views
            .filter(({ isLeftOut }) => !isLeftOut)
            .map((report) => (
              <ViewDiff
                key={report.view}
                report={report}
                isOutdated={diff.rebuilt.includes(report.view) || diff.isRedefined}
              />
            ))}
          <LeftOutViews reports={diff.views.filter(({ isLeftOut }) => isLeftOut)} />
        </>
      )}
    </Loaded>
  );
}

function headline({ state, summary, activity = 'Comparing', views, planned }: Diff): string {
  const progress = `${formatNumber(views.length)} of ${pluralize(planned, 'view')}`;
  if (state === 'running') return `${activity}… ${progress} done`;
  if (state !== 'done') return `${state === 'failed' ? 'Failed' : 'Cancelled'} after ${progress}`;
  const leftOut = views.filter(({ isLeftOut }) => isLeftOut).length;
  return `${summary}${leftOut > 0 && leftOut < views.length ? `; nothing to compare in ${formatNumber(leftOut)} more` : ''}`;
}

function Outdated({ diff: { rebuilt, isRedefined } }: { diff: Diff }): ReactNode {
  if (rebuilt.length === 0 && !isRedefined) return null;
  const cause = isRedefined
    ? 'the definitions have changed'
    : `${pluralize(rebuilt.length, 'view')} ${rebuilt.length > 1 ? 'have' : 'has'} been built or marked`;
  return (
    <Notice
      shape="stale"
      title={`This is outdated: ${cause} since it began. Compare again${isRedefined ? ' to see rows' : ''}.`}
    />
  );
}
