import type { ReactNode } from 'react';
import type { PlanSummary } from '../../server/api-types.ts';
import { Folded } from '../parts/folded.tsx';
import { ViewLink } from '../parts/view-links.tsx';

export function TrialNote({ trial }: { trial: NonNullable<PlanSummary['trial']> }): ReactNode {
  if (trial.views.length === 0) return <p className="card padded">{trial.summary}.</p>;
  return (
    <section className="card padded">
      <Folded name="trial" summary={trial.summary}>
        <ul className="lines">
          {trial.views.map(({ view, note }) => (
            <li key={view}>
              <ViewLink view={view} /> <span className="muted">{note}</span>
            </li>
          ))}
        </ul>
      </Folded>
    </section>
  );
}
