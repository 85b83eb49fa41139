import type { ReactNode } from 'react';
import { Link, Redirect } from 'wouter';
import type { ViewDetails } from '../../server/api-types.ts';
import { SLOW_MS, useApi } from '../api.ts';
import { DiffLink } from '../diff/diff-link.tsx';
import { BuildsTab } from '../history/builds-tab.tsx';
import { RowsTab } from '../history/rows-tab.tsx';
import { Loaded, useLastError } from '../parts/loaded.tsx';
import { NotFound } from '../parts/not-found.tsx';
import { Notice } from '../parts/notice.tsx';
import { Title } from '../parts/title.tsx';
import { isNotFound } from '../request.ts';
import { buildUrl, toParams, useSettings } from '../urls.ts';
import { ColumnsTab } from './columns-tab.tsx';
import { PartitionsTab } from './partitions-tab.tsx';
import { ViewProperties } from './view-properties.tsx';

const TABS = { '': 'Partitions', columns: 'Columns', rows: 'Rows', builds: 'Builds' };

export function ViewScreen({ name, tab = '' }: { name: string; tab?: string }): ReactNode {
  const query = useApi<ViewDetails>(`/api/views/${encodeURIComponent(name)}`, SLOW_MS);
  const error = useLastError(query);
  if (isNotFound(error))
    return <NotFound title="There is no such view" text={error.message} href="/views" link="See all views" />;
  return (
    <Loaded query={query}>
      {(view) =>
        view.name === name.toLowerCase() ? (
          <View view={view} tab={tab} />
        ) : (
          <RedirectRenamed from={name} to={view.name} tab={tab} />
        )
      }
    </Loaded>
  );
}

function RedirectRenamed({ from, to, tab }: { from: string; to: string; tab: string }): ReactNode {
  const [settings] = useSettings();
  const select = settings.getAll('select').map((selector) => selector.replace(/^[^/]*/, to));
  return <Redirect replace href={buildUrl(tabPath(to, tab), { ...toParams(settings), select, renamed: from })} />;
}

function View({ view, tab }: { view: ViewDetails; tab: string }): ReactNode {
  const [settings] = useSettings();
  // The tabs keep each other's settings, but not these two, which are about the link that led here.
  const { renamed, wider, ...kept } = toParams(settings);
  const tabs = Object.entries(TABS).filter(([key]) => view.table || (key !== 'columns' && key !== 'rows'));
  const shown = tabs.find(([key]) => key === tab)?.[0];
  return (
    <>
      <div className="heading">
        <Title text={view.name} />
        {view.table && <DiffLink view={view.name} />}
        <Link href={buildUrl('/graph', { focus: view.name })} className="button">
          Show in the graph
        </Link>
      </div>
      {view.comment && <p className="comment">{view.comment}</p>}
      <ViewProperties view={view} />
      <nav className="tabs" aria-label="Parts of the view">
        {tabs.map(([key, text]) => (
          <Link
            key={key}
            href={buildUrl(tabPath(view.name, key), kept)}
            aria-current={key === shown ? 'page' : undefined}
          >
            {text}
          </Link>
        ))}
      </nav>
      {renamed && <Notice shape="pruned" title={`${renamed} has been renamed to ${view.name}.`} />}
      {wider && (
        <Notice shape="late" title="The link could not select its partitions.">
          They are too scattered to fit in an address, so none is selected.
        </Notice>
      )}
      {shown === '' && <PartitionsTab view={view.name} />}
      {shown === 'columns' && <ColumnsTab view={view} />}
      {shown === 'rows' && <RowsTab view={view.name} />}
      {shown === 'builds' && <BuildsTab view={view.name} />}
      {shown === undefined && (
        <p className="card empty">
          {Object.hasOwn(TABS, tab) ? `A step without a table has no ${tab}.` : `A view has no tab “${tab}”.`}
        </p>
      )}
    </>
  );
}

function tabPath(view: string, tab: string): string {
  return `/views/${view}${tab && `/${tab}`}`;
}
