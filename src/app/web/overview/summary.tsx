import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Overview } from '../../server/api-types.ts';
import { formatNumber } from '../parts/format.ts';
import { Icon } from '../parts/icons.tsx';
import { Timestamp } from '../parts/timestamp.tsx';
import { Title } from '../parts/title.tsx';
import { ViewLinks } from '../parts/view-links.tsx';
import { Wrapped } from '../parts/wrapped.tsx';
import { describeOutcome } from '../runs/run-outcome.tsx';
import { useServerStatus } from '../status/server-status.ts';
import { activeRuns, chooseHeadline, describeTally, lastScheduledRun } from './headline.ts';

/** The top of the overview: the headline, and how much there is of each kind below it. */
export function Summary({ overview }: { overview: Overview }): ReactNode {
  const { shape, text } = chooseHeadline(overview, useServerStatus().isOld);
  const last = lastScheduledRun(overview);
  return (
    <section className={`headline ${shape}`}>
      <span className="headline-icon">
        <Icon shape={shape} />
      </span>
      <div>
        <Title text={text} subject="Overview" />
        {last && (
          <p className="muted">
            <Link href={`/runs/${last.id}`}>
              Last scheduled run, <Timestamp time={last.started} />
            </Link>
            : <Wrapped text={describeOutcome(last)} />.
          </p>
        )}
        <p className="muted">
          <Wrapped text={describeTally(overview)} />.
        </p>
        {shape === 'fresh' && overview.unchecked.length > 0 && (
          <p className="muted">
            This page does not look into the source databases of <ViewLinks views={overview.unchecked} />.{' '}
            <Link href="/plan">The plan</Link> does.
          </p>
        )}
      </div>
      <Stats overview={overview} />
    </section>
  );
}

/** Each count leads to its entries. It names its unit, since the tally counts partitions. */
function Stats({ overview }: { overview: Overview }): ReactNode {
  const { failed, late, waiting, warnings, otherWarnings } = overview;
  const warned = warnings.flatMap((issue) => issue.causes ?? [issue]).length + otherWarnings.length;
  const stats = [
    { id: 'failed', name: 'failed', shape: 'failed', count: failed.length, unit: 'view' },
    { id: 'late', name: 'late', shape: 'late', count: late.length, unit: 'view' },
    { id: 'waiting', name: 'waiting', shape: 'waiting', count: waiting.length, unit: 'view' },
    { id: 'warnings', name: warned === 1 ? 'warning' : 'warnings', shape: 'late', count: warned },
    { id: 'running', name: 'running', shape: 'running', count: activeRuns(overview).length, unit: 'run' },
  ];
  return (
    <ul className="stats">
      {stats.map(({ id, name, shape, count, unit }) => (
        <li key={id} className={count > 0 ? shape : 'none'}>
          <button type="button" disabled={count === 0} onClick={() => goToSection(id)}>
            <span>
              <strong>{formatNumber(count)}</strong> {count > 0 && unit && `${unit}${count > 1 ? 's' : ''} `}
            </span>
            {name}
          </button>
        </li>
      ))}
    </ul>
  );
}

function goToSection(id: string): void {
  const section = document.getElementById(id);
  section?.scrollIntoView();
  section?.querySelector('a')?.focus({ preventScroll: true });
}
