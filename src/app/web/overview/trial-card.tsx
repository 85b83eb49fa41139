import type { ReactNode } from 'react';
import type { Overview } from '../../server/api-types.ts';
import { useAbout } from '../api.ts';
import { formatNumber, pluralize } from '../parts/format.ts';
import { useShowMore } from '../parts/show-more.tsx';
import { ViewLink } from '../parts/view-links.tsx';

export function TrialCard({ overview: { trial, views } }: { overview: Overview }): ReactNode {
  const { environment } = useAbout();
  const [shown, more] = useShowMore(trial?.builds ?? [], 5, 'trial');
  if (!trial) return null;
  const { defersTo, builds } = trial;
  return (
    <section className="card" aria-label="Trial">
      <h2>A trial against {defersTo}</h2>
      <p className="note">
        {builds.length === 0
          ? `No view differs from what ${defersTo} has built, so ${environment} builds none.`
          : `${environment} builds ${pluralize(builds.length, 'view')}, and defers ${formatNumber(views.length - builds.length)} to ${defersTo}.`}
      </p>
      <ul className="rows">
        {shown.map(({ view, why }) => (
          <li key={view}>
            <ViewLink view={view} /> <span className="muted">{why}</span>
          </li>
        ))}
      </ul>
      {more}
    </section>
  );
}
