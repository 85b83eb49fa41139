import { STATES } from '../../plan/states.ts';
import { openQueue, QUEUE_NAME } from '../../run/queue/queue.ts';
import type { Workspace } from '../../run/workspace.ts';
import type { ViewSummary } from './dashboard/snapshot.ts';
import type { Reply } from './response.ts';
import type { RequestContext } from './route.ts';

type Sample = readonly [labels: Readonly<Record<string, string>>, value: number | undefined];

/** The metrics are read from Redis, so they cover every worker, and every instance reports the same. */
export async function readMetrics({
  session: { workspace },
  dashboard,
  definitionsError,
}: RequestContext): Promise<Reply> {
  const [{ views, scan, issues }, jobs, builds, exports] = await Promise.all([
    dashboard.snapshot(),
    readJobCounts(workspace),
    workspace.state.history.lastBuilt([...workspace.project.views.keys()]),
    workspace.state.runLog.liveExports(),
  ]);
  const summaries = [...views.values()];
  const failing = new Set(issues.failed.map(({ view }) => view));
  const perView = (value: (summary: ViewSummary) => number | undefined): Sample[] =>
    summaries.map((summary) => [{ view: summary.name }, value(summary)]);
  const partitions = summaries.flatMap(({ name: view, counts }) =>
    STATES.map((state): Sample => [{ view, state }, counts[state] ?? 0]),
  );
  const buildSeconds = [...builds].map(([view, { milliseconds = 0 }]): Sample => [{ view }, milliseconds / 1000]);
  const exportCounts = ['queued', 'running'].map(
    (state): Sample => [{ state }, exports.filter((each) => each.state === state).length],
  );
  const unsent = new Map<string, number>();
  for (const { view, left } of exports) unsent.set(view, (unsent.get(view) ?? 0) + left);
  const buildTimes = perView(({ built }) => built && built / 1000);
  const isLate = perView(({ late }) => (late ? 1 : 0));
  // It has no sample until the first scan has ended.
  const engineOk = scan.error ? 0 : scan.time && 1;
  const gauges = [
    gauge('partitions', 'Partitions by view and state.', partitions),
    gauge('queue_jobs', 'Jobs in the queue of builds. One enters it when its inputs are built.', jobs),
    gauge('exports', 'Exports of the runs under way that have more to send.', exportCounts),
    gauge(
      'export_partitions_left',
      "Partitions that the runs under way have yet to send, over all of a view's targets.",
      [...unsent].map(([view, left]): Sample => [{ view }, left]),
    ),
    gauge('build_seconds', "How long a view's last successful build took.", buildSeconds),
    gauge('build_timestamp_seconds', "When a view's last build that was recorded began.", buildTimes),
    gauge(
      'view_lag_seconds',
      'How long the period after the newest built one has been over. Without periods, the age of data that is not fresh.',
      perView(({ lag }) => lag),
    ),
    gauge('view_late', 'Whether a view has yet to make up for its latest deadline.', isLate),
    gauge(
      'view_failing',
      'Whether a build, an export or other work for a view has failed, or its table needs a destructive change.',
      perView(({ name }) => (failing.has(name) ? 1 : 0)),
    ),
    gauge('definitions_ok', 'Whether the files as they are now are in use.', [[{}, definitionsError ? 0 : 1]]),
    gauge('engine_ok', 'Whether the last look at the engine and the sources succeeded.', [[{}, engineOk]]),
  ];
  return { type: 'text/plain; version=0.0.4; charset=utf-8', body: `${gauges.flat().join('\n')}\n` };
}

function gauge(name: string, help: string, samples: readonly Sample[]): string[] {
  return [
    `# HELP skep_${name} ${help}`,
    `# TYPE skep_${name} gauge`,
    ...samples.flatMap(([labels, value]) =>
      value === undefined ? [] : `skep_${name}${formatLabels(labels)} ${value}`,
    ),
  ];
}

async function readJobCounts(workspace: Workspace): Promise<Sample[]> {
  const queue = openQueue(QUEUE_NAME, workspace, { skipMetasUpdate: true });
  try {
    const { prioritized = 0, ...counts } = await queue.getJobCounts('waiting', 'prioritized', 'active', 'delayed');
    counts.waiting = (counts.waiting ?? 0) + prioritized;
    return ['waiting', 'active', 'delayed'].map((state) => [{ state }, counts[state]]);
  } finally {
    await queue.close();
  }
}

/** For the names of views and states, JSON quotes exactly as Prometheus does. */
function formatLabels(labels: Sample[0]): string {
  const pairs = Object.entries(labels).map(([name, value]) => `${name}=${JSON.stringify(value)}`);
  return pairs.length > 0 ? `{${pairs.join(',')}}` : '';
}
