import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { RunBuilds, Timeline } from '../../server/api-types.ts';
import { LIVE_MS, SLOW_MS, useApi } from '../api.ts';
import { Badge } from '../parts/badge.tsx';
import { OutputText, SqlText } from '../parts/code.tsx';
import { duration, pluralize } from '../parts/format.ts';
import { Loaded } from '../parts/loaded.tsx';
import { PartitionsLabel } from '../parts/partitions.tsx';
import { useShowMore } from '../parts/show-more.tsx';
import { ViewLink } from '../parts/view-links.tsx';
import { buildUrl } from '../urls.ts';
import { SectionTitle } from './summary-sections.tsx';

const FEW_BUILDS = 3;

interface Props {
  readonly run: Timeline;
  /** Selectors of one view. */
  readonly select: readonly string[];
  readonly outcome?: 'running' | 'failed';
}

/** What the run's builds of some partitions have sent and printed. It comes from the view's history. */
export function RunBuildList({ run, select, outcome }: Props): ReactNode {
  const path = buildUrl(`/api/runs/${run.id}/builds`, { select, outcome });
  const isUnderWay = (last?: RunBuilds): boolean => !!last?.builds.some((build) => build.outcome === 'running');
  const query = useApi<RunBuilds>(path, (last) => (run.state === 'running' || isUnderWay(last) ? LIVE_MS : SLOW_MS));
  const [builds, button] = useShowMore(query.data?.builds ?? [], outcome === 'failed' ? 1 : FEW_BUILDS, path);
  const [view] = (select[0] ?? '').split('/');
  return (
    <Loaded query={query}>
      {({ more }) => (
        <div className="run-row">
          {builds.map((build) => (
            <BuildDetails key={`${build.started} ${build.label}`} build={build} />
          ))}
          {builds.length === 0 && outcome !== 'running' && (
            <p className="muted">No such build has begun, or the view's history no longer has it.</p>
          )}
          {button}
          {more > 0 && <Link href={`/views/${view}/builds`}>{pluralize(more, 'earlier build')} of this run</Link>}
        </div>
      )}
    </Loaded>
  );
}

function BuildDetails({ build }: { build: RunBuilds['builds'][number] }): ReactNode {
  const { label, outcome, milliseconds, output, statements, failedStatement } = build;
  return (
    <div className="run-row">
      <p>
        <Badge state={outcome} /> <PartitionsLabel label={label} />{' '}
        {milliseconds !== undefined && <span className="muted">{duration(milliseconds)}</span>}
      </p>
      {output && <OutputText text={output} />}
      {failedStatement && (
        <div>
          <h3>The statement that failed</h3>
          <SqlText text={failedStatement} />
        </div>
      )}
      {statements.some((statement) => statement !== failedStatement) && (
        <details open={outcome === 'failed' && !output && !failedStatement}>
          <summary>{pluralize(statements.length, 'statement')}</summary>
          <SqlText text={statements.join(';\n\n')} />
        </details>
      )}
    </div>
  );
}

/** What the programs that are running have printed so far. */
export function LiveOutput({ run }: { run: Timeline }): ReactNode {
  const running = run.lanes.filter(({ runsProgram, bars }) => runsProgram && bars.some(({ to }) => to === undefined));
  const [lanes, more] = useShowMore(running, FEW_BUILDS, 'output');
  if (run.state !== 'running' || lanes.length === 0) return null;
  return (
    <section className="card" aria-label="Output">
      <SectionTitle shape="running">Output</SectionTitle>
      <ul className="rows">
        {lanes.map(({ view }) => (
          <li key={view} className="run-row">
            <ViewLink view={view} />
            <RunBuildList run={run} select={[view]} outcome="running" />
          </li>
        ))}
      </ul>
      {more}
    </section>
  );
}
