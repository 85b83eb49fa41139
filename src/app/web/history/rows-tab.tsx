import { keepPreviousData, useMutation, useQuery } from '@tanstack/react-query';
import { type ReactNode, useMemo } from 'react';
import type { RowSeries, ViewHistory } from '../../server/api-types.ts';
import { fetchJson, LIVE_MS, useAbout, useApi } from '../api.ts';
import { Button, FieldError, Select } from '../parts/controls.tsx';
import { formatNumber, pluralize } from '../parts/format.ts';
import { Loaded } from '../parts/loaded.tsx';
import { Timestamp } from '../parts/timestamp.tsx';
import { Wrapped } from '../parts/wrapped.tsx';
import { useServerStatus } from '../status/server-status.ts';
import { buildUrl, useSettings, viewUrl } from '../urls.ts';
import { HistoryLimit } from './builds-tab.tsx';
import { markUnusual } from './row-points.ts';
import { RowsChart } from './rows-chart.tsx';

const REFRESH_MS = 5000;

export function RowsTab({ view }: { view: string }): ReactNode {
  const [settings, change] = useSettings();
  const by = settings.get('by') ?? '';
  const path = buildUrl(`/api/views/${view}/rows`, { by });
  const query = useQuery({
    queryKey: [path],
    queryFn: async ({ signal }) => ({ by, ...(await fetchJson<RowSeries>(path, undefined, signal)) }),
    refetchInterval: ({ state }) => (state.data?.isCounting ? LIVE_MS : REFRESH_MS),
    placeholderData: keepPreviousData,
  });
  return (
    <>
      <Loaded query={query}>
        {(series) => {
          const counter = <Counter view={view} series={series} onStart={query.refetch} />;
          if (series.points.length === 0) return <p className="card empty">Its first period is not over yet.</p>;
          if (!series.every && !series.combinations[0])
            return <RowsOfBuilds view={view} now={series.points[0]} counter={counter} />;
          return <RowsOfPartitions view={view} series={series} counter={counter} />;
        }}
      </Loaded>
      {by && query.errorUpdateCount > 0 && !query.data && (
        <Button onClick={() => change({ by: undefined })}>Show all values</Button>
      )}
    </>
  );
}

type Series = RowSeries & { readonly by: string };

function RowsOfPartitions({ view, series, counter }: { view: string; series: Series; counter: ReactNode }): ReactNode {
  const [settings, change] = useSettings();
  const { every, combinations, by } = series;
  const points = useMemo(() => {
    const named = series.points.map((point) => ({
      ...point,
      id: point.range,
      label: <Wrapped text={point.range} />,
      href: viewUrl([[view, point.range, every && by].filter(Boolean).join('/')]),
    }));
    // One value of a `by` column says nothing of what is usual for the next.
    return every ? markUnusual(named, every) : named;
  }, [view, series.points, every, by]);
  const wanted = settings.get('by') ?? '';
  const all = `${every ? 'The sum of all' : 'All'} ${formatNumber(combinations.length)} values`;
  const controls = combinations.length > 1 && (
    <Select
      label="Values of the other partition columns"
      value={wanted}
      options={[['', all], ...[...new Set([...combinations, wanted])].filter(Boolean)]}
      onChange={(value) => change({ by: value })}
    />
  );
  return (
    <div className={wanted === by ? undefined : 'rows-outdated'} aria-busy={wanted !== by}>
      <RowsChart points={points} noun={every ?? 'partition'} controls={controls}>
        {counter}
      </RowsChart>
    </div>
  );
}

interface RowsOfBuildsProps {
  readonly view: string;
  /** The rows that the view has now. */
  readonly now?: RowSeries['points'][number];
  readonly counter: ReactNode;
}

function RowsOfBuilds({ view, now, counter }: RowsOfBuildsProps): ReactNode {
  const present = now?.rows !== undefined && <p className="note">It has {pluralize(now.rows, 'row')} now.</p>;
  return (
    <Loaded query={useApi<ViewHistory>(`/api/views/${view}/history`, REFRESH_MS)}>
      {({ builds, limit }) => {
        const points = builds
          .filter(({ outcome, label }) => outcome === 'built' && !label)
          .reverse()
          .map(({ started, rows, run, isRunGone }) => ({
            id: started,
            label: <Timestamp time={started} />,
            href: run && !isRunGone ? `/runs/${run}` : undefined,
            rows,
            isUnknown: rows === undefined,
            note: isRunGone ? 'its run is no longer kept' : undefined,
          }));
        const notes = (
          <>
            {present}
            {counter}
            {limit !== undefined && <HistoryLimit limit={limit} />}
          </>
        );
        if (points.length > 0)
          return (
            <RowsChart points={markUnusual(points)} noun="build">
              {notes}
            </RowsChart>
          );
        return (
          <section className="card">
            <p className="empty">No successful build is in its history.</p>
            {notes}
          </section>
        );
      }}
    </Loaded>
  );
}

/** Counting takes queries, so it waits for a click. */
function Counter({ view, series, onStart }: { view: string; series: Series; onStart(): Promise<unknown> }): ReactNode {
  const { readOnly } = useAbout();
  const { canStart } = useServerStatus();
  const { by, unknown, toCount, counted, countError } = series;
  const start = useMutation({ mutationFn: () => fetchJson(`/api/views/${view}/count`, { by }).then(() => onStart()) });
  if (toCount === 0) return null;
  const isBusy = series.isCounting || start.isPending;
  const error = isBusy ? undefined : (start.error?.message ?? countError);
  const action =
    unknown === 0 ? 'Count again' : toCount < unknown ? `Count the newest ${formatNumber(toCount)}` : 'Count rows';
  return (
    <div className="note rows-counter">
      <span role="status">
        {unknown > 0 && `The rows of ${pluralize(unknown, 'partition')} are unknown, and counting them takes a query. `}
        {unknown > 0 && readOnly && 'This server is read-only, and starts none. '}
        {counted && (
          <>
            Rows that can change without a build were last counted <Timestamp time={counted} />.
          </>
        )}
      </span>
      {!readOnly && (
        <Button isDisabled={isBusy || !canStart} onClick={() => start.mutate()}>
          {isBusy ? 'Counting rows…' : action}
        </Button>
      )}
      <FieldError text={error} />
    </div>
  );
}
