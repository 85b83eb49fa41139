import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { RunHead, RunPage } from '../../server/api-types.ts';
import { LIVE_MS, useApi } from '../api.ts';
import { Select } from '../parts/controls.tsx';
import { duration, formatNumber, pluralize } from '../parts/format.ts';
import { Loaded, useLastError } from '../parts/loaded.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { Timestamp } from '../parts/timestamp.tsx';
import { focusTitle, Title } from '../parts/title.tsx';
import { buildUrl, useSettings } from '../urls.ts';
import { describeOutcome, RunBadge, RunLink } from './run-outcome.tsx';

const OUTCOMES: Readonly<Record<RunHead['state'] | 'warnings', string>> = {
  running: 'Running',
  done: 'Done',
  warnings: 'With warnings',
  waiting: 'Waiting',
  failed: 'Failed',
  cancelled: 'Cancelled',
  interrupted: 'Interrupted',
};

const COLUMNS: readonly Column<RunHead>[] = [
  { header: 'Run', cell: (run) => <RunLink run={run} /> },
  { header: 'State', cell: (run) => <RunBadge run={run} /> },
  { header: 'Partitions', cell: describeOutcome },
  { header: 'Started', className: 'muted', cell: ({ started }) => <Timestamp time={started} /> },
  { header: 'By', className: 'muted', cell: ({ user }) => user },
  {
    header: 'Took',
    className: 'align-end muted',
    cell: ({ started, ended }) => ended && duration(Date.parse(ended) - Date.parse(started)),
  },
];

export function RunsScreen(): ReactNode {
  const [settings, change] = useSettings();
  const [outcome, from] = [settings.get('outcome') ?? '', settings.get('from') ?? ''];
  const query = useApi<RunPage>(buildUrl('/api/run-page', { outcome, from }), LIVE_MS);
  const error = useLastError(query);
  return (
    <>
      <div className="heading">
        <Title text="Runs" />
        <Select
          label="Filter by outcome"
          value={outcome}
          options={[['', 'Any outcome'], ...Object.entries(OUTCOMES)]}
          onChange={(value) => change({ outcome: value, from: undefined })}
        />
        <Link href="/plan" className="button">
          See what is due
        </Link>
      </div>
      <Loaded query={query}>
        {(page) => (
          <section className="card">
            {page.runs.length === 0 ? (
              <p className="empty">{outcome ? 'None has that outcome.' : 'None yet.'}</p>
            ) : (
              <Table columns={COLUMNS} rows={page.runs} rowKey={({ id }) => id} />
            )}
            {page.total > 0 && <Pages page={page} outcome={outcome} />}
          </section>
        )}
      </Loaded>
      {error && !query.data && (outcome || from) && <Link href="/runs">See the newest runs</Link>}
    </>
  );
}

function Pages({
  page: { runs, total, offset, newer, older },
  outcome,
}: {
  page: RunPage;
  outcome: string;
}): ReactNode {
  const turn = (): void => {
    focusTitle();
    scrollTo(0, 0);
  };
  const link = (text: string, from?: string): ReactNode => (
    <Link href={buildUrl('/runs', { outcome, from })} className="button" onClick={turn}>
      {text}
    </Link>
  );
  const isPart = runs.length > 0 && runs.length < total;
  return (
    <footer>
      <span className="fill muted">
        {isPart && `${formatNumber(offset + 1)} to ${formatNumber(offset + runs.length)} of `}
        {pluralize(total, 'run')}
      </span>
      {newer && link('Newest')}
      {offset > 0 && link('Newer', newer)}
      {older && link('Older', older)}
    </footer>
  );
}
