import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { RunRest as Rest, RunHead } from '../../server/api-types.ts';
import { SLOW_MS, useAbout, useApi } from '../api.ts';
import { capitalize, pluralize } from '../parts/format.ts';
import { Loaded } from '../parts/loaded.tsx';
import { useShowMore } from '../parts/show-more.tsx';
import { buildUrl } from '../urls.ts';

/** What a run that was stopped or has failed leaves to do, and how to go on with just that. */
export function RunRest({ run }: { run: Pick<RunHead, 'id' | 'state' | 'progress'> }): ReactNode {
  const isUnfinished = ['cancelled', 'interrupted', 'failed'].includes(run.state);
  return isUnfinished && !!run.progress?.planned && <RestOfRun id={run.id} />;
}

function RestOfRun({ id }: { id: string }): ReactNode {
  const query = useApi<Rest>(`/api/runs/${encodeURIComponent(id)}/rest`, SLOW_MS);
  return <Loaded query={query}>{(rest) => <RestCard {...rest} />}</Loaded>;
}

function RestCard({ due, undone }: Rest): ReactNode {
  const { readOnly } = useAbout();
  const [shown, more] = useShowMore(undone, 3, 'undone');
  if (!due) return null;
  return (
    <section className="card run-rest" aria-label="What is left">
      <ul className="rows">
        {due.partitions > 0 && (
          <li>
            <p>
              <strong>Still due: {pluralize(due.partitions, 'partition')} of this run.</strong> The next run that covers
              them builds them.
            </p>
            {!readOnly && (
              <Link href={buildUrl('/plan', { select: due.select, only: !due.wider })} className="button">
                {due.wider ? 'Plan all that is due there…' : 'Plan the rest…'}
              </Link>
            )}
          </li>
        )}
        {due.partitions === 0 && undone.length === 0 && <li>Nothing of this run is left to build.</li>}
        {shown.map(({ view, select, wider, fullRefresh, cause, remedy }) => (
          <li key={`${view} ${fullRefresh}`}>
            <div>
              <strong>{capitalize(cause)}.</strong>
              <pre className="message">{remedy}</pre>
            </div>
            {!readOnly && !fullRefresh && !wider && (
              <Link href={buildUrl('/plan', { select, force: true })} className="button">
                Force these…
              </Link>
            )}
          </li>
        ))}
      </ul>
      {more}
    </section>
  );
}
