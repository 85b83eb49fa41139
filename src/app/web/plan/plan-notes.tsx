import type { ReactNode } from 'react';
import type { PlanSummary } from '../../server/api-types.ts';
import { pluralize } from '../parts/format.ts';
import { Icon } from '../parts/icons.tsx';
import { useShowMore } from '../parts/show-more.tsx';
import { ViewLink } from '../parts/view-links.tsx';

export function PlanWarnings({ warnings }: Pick<PlanSummary, 'warnings'>): ReactNode {
  const [shown, more] = useShowMore(warnings, 2);
  if (warnings.length === 0) return null;
  return (
    <section className="card" aria-label="Warnings">
      <h2 className="state-text late">
        <Icon shape="late" /> {pluralize(warnings.length, 'warning')}
      </h2>
      <ul className="rows">
        {shown.map((text) => (
          <li key={text}>
            <pre className="plan-warning">{text}</pre>
          </li>
        ))}
      </ul>
      {more}
    </section>
  );
}

export function TrialNote({ trial }: { trial: NonNullable<PlanSummary['trial']> }): ReactNode {
  if (trial.views.length === 0) return <p className="card padded">{trial.summary}.</p>;
  return (
    <details className="card padded plan-trial">
      <summary>{trial.summary}</summary>
      <ul>
        {trial.views.map(({ view, note }) => (
          <li key={view}>
            <ViewLink view={view} /> <span className="muted">{note}</span>
          </li>
        ))}
      </ul>
    </details>
  );
}
