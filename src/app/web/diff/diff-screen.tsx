import { useMutation } from '@tanstack/react-query';
import { type FormEvent, type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import type { Trial } from '../../server/api-types.ts';
import { fetchJson, LIVE_MS, useAbout, useApi } from '../api.ts';
import { StateCounts } from '../parts/badge.tsx';
import { WarningsCard } from '../parts/card.tsx';
import { Button, FieldError, TextField } from '../parts/controls.tsx';
import { capitalize, formatNumber, pluralize } from '../parts/format.ts';
import { Loaded } from '../parts/loaded.tsx';
import { Notice } from '../parts/notice.tsx';
import { useShowMore } from '../parts/show-more.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { Title } from '../parts/title.tsx';
import { ViewLink } from '../parts/view-links.tsx';
import { useServerStatus } from '../status/server-status.ts';
import { buildUrl, useSettings } from '../urls.ts';
import { DiffResult } from './diff-result.tsx';

export function DiffScreen(): ReactNode {
  const { environment, deferTo } = useAbout();
  return (
    <div className="stack">
      <Title text={deferTo ? `${environment} against ${deferTo}` : 'Diff'} />
      {deferTo ? <TrialDiff /> : <NoTrial environment={environment} />}
    </div>
  );
}

function NoTrial({ environment }: { environment: string }): ReactNode {
  return (
    <section className="card padded stack">
      <p>
        This screen shows how an edit changes the rows. It compares a trial environment, which builds only the views
        that you have changed, with the one that it defers to. <strong>{environment}</strong> is not a trial. To make
        one:
      </p>
      <pre className="code">{`skep run --env trial --defer-to ${environment}\nskep serve --env trial --port 4748`}</pre>
      <p>
        To compare any two environments, use <code>skep diff --against</code>.
      </p>
    </section>
  );
}

function TrialDiff(): ReactNode {
  const [settings] = useSettings();
  const id = settings.get('id');
  return (
    <>
      <Loaded query={useApi<Trial>('/api/trial', 2 * LIVE_MS)}>{(trial) => <TrialViews trial={trial} />}</Loaded>
      {id && <DiffResult key={id} id={id} />}
    </>
  );
}

function TrialViews({ trial: { against, views, deferred, sampleWarning, warnings } }: { trial: Trial }): ReactNode {
  const { environment } = useAbout();
  const [shown, more] = useShowMore(views, 5, 'trial');
  const columns: Column<Trial['views'][number]>[] = [
    { header: 'View', cell: ({ view }) => <ViewLink view={view} /> },
    { header: 'Why', className: 'muted', cell: ({ why }) => why },
    { header: 'Partitions', cell: ({ counts }) => <StateCounts counts={counts} /> },
  ];
  return (
    <>
      {sampleWarning && <Notice shape="late" title={`${capitalize(sampleWarning)}.`} />}
      {views.length === 0 ? (
        <p className="card empty">No view differs from what {against} has built, so there is nothing to compare.</p>
      ) : (
        <section className="card" aria-label="The views of the trial">
          <header>
            <h2>
              {environment} builds {pluralize(views.length, 'view')}, and defers {formatNumber(deferred)} to {against}
            </h2>
            {views.some(({ counts }) => counts.missing || counts.stale) && (
              <Link href="/plan">See what is left to build</Link>
            )}
          </header>
          <Table columns={columns} rows={shown} rowKey={({ view }) => view} />
          {more}
          <DiffForm />
        </section>
      )}
      <WarningsCard warnings={[...new Set(warnings)]} />
    </>
  );
}

/** A diff runs queries, so no address starts one: only this form does. */
function DiffForm(): ReactNode {
  const { readOnly } = useAbout();
  const [settings, change] = useSettings();
  const { canStart } = useServerStatus();
  const select = settings.getAll('select');
  const [key, setKey] = useState(settings.get('key') ?? '');
  const start = useMutation({
    mutationFn: () => fetchJson<{ id: string }>('/api/diffs', { select, key: key.trim() || undefined }),
  });
  const isDisabled = start.isPending || !canStart;
  if (readOnly)
    return (
      <p className="note">
        This server is read-only, so it runs no comparison and shows no rows. Use <code>skep diff</code>.
      </p>
    );
  const onSubmit = (event: FormEvent): void => {
    event.preventDefault();
    if (!isDisabled) start.mutate(undefined, { onSuccess: ({ id }) => change({ id, key: key.trim() }) });
  };
  return (
    <form className="diff-form" onSubmit={onSubmit}>
      <label className="diff-key" htmlFor="key">
        Pair rows by
        <TextField id="key" value={key} placeholder="columns, as in shop,id" onText={setKey} />
      </label>
      {select.length > 0 && (
        <span className="range">
          Only {select.join(', ')}. <Link href={buildUrl('/diff', { key })}>Take all views</Link>
        </span>
      )}
      <Button type="submit" look="primary" isDisabled={isDisabled}>
        {settings.has('id') ? 'Compare again' : 'Compare'}
      </Button>
      <FieldError text={start.error?.message} />
    </form>
  );
}
