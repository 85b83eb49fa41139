import { keepPreviousData, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Build, PartitionDetails } from '../../server/api-types.ts';
import { fetchJson, LIVE_MS } from '../api.ts';
import { BuildsTable } from '../history/builds-table.tsx';
import { Badge, StateCounts } from '../parts/badge.tsx';
import { CommandText, ErrorText, OutputText, SqlText } from '../parts/code.tsx';
import { capitalize, pluralize } from '../parts/format.ts';
import { Loaded } from '../parts/loaded.tsx';
import { Notice } from '../parts/notice.tsx';
import { useShowMore } from '../parts/show-more.tsx';
import { useDebounced } from '../parts/use-debounced.ts';
import { ViewLink } from '../parts/view-links.tsx';
import { Wrapped } from '../parts/wrapped.tsx';
import { buildUrl, viewUrl } from '../urls.ts';
import { RowCount } from './row-count.tsx';

/** Requests are debounced, since holding an arrow key passes over many partitions. */
const DEBOUNCE_MS = 80;

export function PartitionPanel({ selector }: { selector: string }): ReactNode {
  const select = useDebounced(selector, DEBOUNCE_MS);
  const path = buildUrl('/api/partition', { select });
  const query = useQuery({
    queryKey: [path],
    queryFn: async ({ signal }) => ({ select, ...(await fetchJson<PartitionDetails>(path, undefined, signal)) }),
    refetchInterval: LIVE_MS,
    placeholderData: keepPreviousData,
  });
  return (
    <Loaded query={query}>
      {(details) => (
        <section className="card partition" aria-label="The chosen partition" aria-busy={details.select !== selector}>
          <header>
            <h2>
              <Wrapped text={details.partition || details.view} />
            </h2>
            <Badge state={details.state} />
            <span className="fill">
              <Wrapped text={[details.why, ...details.notes].map((text) => `${capitalize(text)}.`).join(' ')} />
            </span>
            {details.hasData && <RowCount key={`${details.select} ${details.version}`} {...details} />}
          </header>
          <DetailSections details={details} />
        </section>
      )}
    </Loaded>
  );
}

function DetailSections({ details }: { details: PartitionDetails }): ReactNode {
  const { view, error, warnings, inputs, builds, moreBuilds, statements, command, files = [] } = details;
  const hasLogic = statements.length > 0 || !!command;
  const latest = builds.find(({ run }) => run);
  return (
    <div className="partition-details">
      {error && (
        <div className="wide">
          <h3>Error</h3>
          <ErrorText text={error} />
        </div>
      )}
      {warnings.length > 0 && (
        <div className="wide">
          <Notice shape="late" title={pluralize(warnings.length, 'warning')} text={warnings.join('\n')} />
        </div>
      )}
      <div className={hasLogic ? 'stack' : 'stack wide'}>
        {inputs.length > 0 && <Inputs inputs={inputs} />}
        <div>
          <h3>Past builds</h3>
          {builds.length > 0 ? (
            <BuildsTable builds={builds} isCompact />
          ) : (
            <p className="muted">None is in the history.</p>
          )}
          {moreBuilds > 0 && (
            <p className="muted small">
              {pluralize(moreBuilds, 'earlier build')} among{' '}
              <Link href={`/views/${view}/builds`}>the view's builds</Link>
            </p>
          )}
        </div>
      </div>
      {hasLogic && (
        <div className="stack">
          <div>
            <h3>{command ? 'Command' : 'Compiled SQL'}</h3>
            {command ? (
              <CommandText command={command} />
            ) : (
              <SqlText text={statements.map((statement) => `${statement};`).join('\n')} />
            )}
          </div>
          {files.length > 0 && <Files paths={files} />}
        </div>
      )}
      {latest && (latest.output || command) && <Output build={latest} />}
    </div>
  );
}

function Inputs({ inputs }: Pick<PartitionDetails, 'inputs'>): ReactNode {
  return (
    <div>
      <h3>Inputs</h3>
      <ul className="inputs">
        {inputs.map(({ view, label, selectors, wider, optional, untracked, counts }) => (
          <li key={view}>
            <ViewLink view={view} href={selectors.length > 0 ? viewUrl(selectors, wider) : undefined} />
            <span className="range fill">
              <Wrapped text={selectors.length > 0 ? label : 'none of its partitions'} />{' '}
              {optional && <span className="tag">optional</span>}{' '}
              {untracked && <span className="tag">rebuild: false</span>}
            </span>
            <StateCounts counts={counts} />
          </li>
        ))}
      </ul>
    </div>
  );
}

function Output({ build: { output, started, partitions, label, outcome } }: { build: Build }): ReactNode {
  const absence =
    outcome === 'running'
      ? 'Nothing so far.'
      : 'It printed nothing, or is older than the builds that keep their output.';
  return (
    <div className="wide">
      <h3>Output of the latest build{partitions > 1 && `, which was of ${label}`}</h3>
      {output ? <OutputText key={started} text={output} /> : <p className="muted">{absence}</p>}
    </div>
  );
}

function Files({ paths }: { paths: readonly string[] }): ReactNode {
  const [shown, more] = useShowMore(paths, 8, 'files');
  return (
    <div>
      <h3>Files</h3>
      <ul>
        {shown.map((path) => (
          <li key={path} className="range">
            <code>{path}</code>
          </li>
        ))}
      </ul>
      {more}
    </div>
  );
}
