import type { ReactNode } from 'react';
import type { ViewHistory } from '../../server/api-types.ts';
import { LIVE_MS, useApi } from '../api.ts';
import { shapeOf } from '../parts/badge.tsx';
import { duration, formatNumber, pluralize, timeTicks } from '../parts/format.ts';
import { Icon } from '../parts/icons.tsx';
import { Loaded } from '../parts/loaded.tsx';
import { useShowMore } from '../parts/show-more.tsx';
import { Timestamp } from '../parts/timestamp.tsx';
import { summarizeTimes } from './build-times.ts';
import { BuildsTable } from './builds-table.tsx';
import { Gridlines } from './gridlines.tsx';

const MAX_PLOTTED = 100;

export function BuildsTab({ view }: { view: string }): ReactNode {
  return (
    <Loaded query={useApi<ViewHistory>(`/api/views/${view}/history`, 2 * LIVE_MS)}>
      {(history) =>
        history.builds.length > 0 ? <Builds {...history} /> : <p className="card empty">No build is in its history.</p>
      }
    </Loaded>
  );
}

function Builds({ builds, limit }: ViewHistory): ReactNode {
  const [shown, more] = useShowMore(builds, 25);
  const timed = builds.filter(({ milliseconds, run }) => milliseconds !== undefined && run);
  return (
    <div className="stack">
      {timed.length > 0 && <BuildTimesChart builds={timed.slice(0, MAX_PLOTTED).reverse()} total={timed.length} />}
      <section className="card" aria-label="History">
        <h2>History</h2>
        <BuildsTable builds={shown} />
        {more}
        {limit !== undefined && <HistoryLimit limit={limit} />}
      </section>
    </div>
  );
}

export function HistoryLimit({ limit }: { limit: number }): ReactNode {
  return (
    <p className="note">
      This goes back {pluralize(limit, 'build')}, and leaves out any before them. <code>history_limit</code> sets how
      many are kept, and <code>skep history</code> lists all of those.
    </p>
  );
}

/** Draws a bar for each build, oldest first. One that did not succeed also has its outcome's icon. */
function BuildTimesChart({ builds, total }: { builds: ViewHistory['builds']; total: number }): ReactNode {
  const ticks = timeTicks(Math.max(...builds.map(({ milliseconds = 0 }) => milliseconds)));
  const percent = (milliseconds: number): string => `${(100 * milliseconds) / (ticks.at(-1) ?? 1)}%`;
  const summary = summarizeTimes(builds);
  const isMixed = summary.length > 1;
  return (
    <section className="card" aria-label="Build times">
      <header>
        <h2>Build times{total > builds.length && ` of the latest ${builds.length} of ${formatNumber(total)}`}</h2>
        <ul className="muted">
          {summary.map((line, at) => (
            <li key={line}>
              {line}
              {at > 0 && ' (the paler bars)'}
            </li>
          ))}
        </ul>
      </header>
      <div className="plot build-times" role="img" aria-label="A bar for each build. The history has its figures.">
        <Gridlines ticks={ticks} format={duration} />
        {builds.map(({ started, label, outcome, partitions, milliseconds = 0 }) => (
          <i
            key={`${started} ${label}`}
            className={`${shapeOf(outcome)}${isMixed && partitions > 1 && outcome === 'built' ? ' batch' : ''}`}
            style={{ height: percent(milliseconds) }}
            title={`${label} ${outcome} in ${duration(milliseconds)}`.trim()}
          >
            {outcome !== 'built' && <Icon shape={shapeOf(outcome)} />}
          </i>
        ))}
      </div>
      <p className="plot-ends muted small">
        <Timestamp time={builds[0]?.started ?? ''} />
        <Timestamp time={builds.at(-1)?.started ?? ''} />
      </p>
    </section>
  );
}
