import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { RunBuilds, Timeline } from '../../server/api-types.ts';
import { LIVE_MS, SLOW_MS, useApi } from '../api.ts';
import { Badge } from '../parts/badge.tsx';
import { ListCard } from '../parts/card.tsx';
import { OutputText, SqlText } from '../parts/code.tsx';
import { Folded } from '../parts/folded.tsx';
import { duration, pluralize } from '../parts/format.ts';
import { Loaded } from '../parts/loaded.tsx';
import { PartitionsLabel } from '../parts/partitions.tsx';
import { useShowMore } from '../parts/show-more.tsx';
import { ViewLink } from '../parts/view-links.tsx';
import { buildUrl } from '../urls.ts';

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
        <div className="lines">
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
    <div className="lines">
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
        <Folded
          name={`statements ${build.started} ${label}`}
          summary={pluralize(statements.length, 'statement')}
          startsOpen={outcome === 'failed' && !output && !failedStatement}
        >
          <SqlText text={statements.join(';\n\n')} />
        </Folded>
      )}
    </div>
  );
}

/** What the programs that are running have printed so far. */
export function LiveOutput({ run }: { run: Timeline }): ReactNode {
  const running = run.lanes.filter(({ runsProgram, bars }) => runsProgram && bars.some(({ to }) => to === undefined));
  if (run.state !== 'running') return null;
  return (
    <ListCard label="Output" shape="running" items={running} few={FEW_BUILDS} keyOf={({ view }) => view}>
      {({ view }) => (
        <>
          <ViewLink view={view} />
          <RunBuildList run={run} select={[view]} outcome="running" />
        </>
      )}
    </ListCard>
  );
}
