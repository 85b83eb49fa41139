import { Graph } from '../../../model/graph/graph.ts';
import type { RunLog } from '../../../state/run-log.ts';
import type { OpenProject } from '../../library/open-project.ts';
import type { ViewHistory } from '../api-types.ts';
import { describePartitions, MAX_BUILDS, readBuilds } from '../dashboard/builds.ts';

/** By view: the partitions that a run planned and did not have to build. */
type Unnecessary = ReadonlyMap<string, readonly string[]>;

/** By run id. A result can be large and never changes, so each is read once. */
const knownResults = new WeakMap<RunLog, Map<string, Unnecessary>>();

/** The history has no entry for a build that never began, so those come from the results of the runs that are kept. */
export async function readViewHistory(project: OpenProject, view: string): Promise<ViewHistory> {
  const { state, project: compiled } = project.workspace;
  const limit = Math.min(compiled.environment.historyLimit, MAX_BUILDS);
  const [builds, runs] = await Promise.all([readBuilds(project, view), state.runLog.latest(limit)]);
  const isFull = builds.length >= limit;
  const since = (isFull && builds.at(-1)?.started) || '';
  // A run that an earlier release stored has no count of unchanged partitions, so its result is read.
  const ended = runs.filter((run) => run.ended && run.ended >= since && run.progress?.unchanged !== 0);
  const results = await readResults(
    state.runLog,
    ended.map(({ id }) => id),
    new Set(runs.map(({ id }) => id)),
  );
  const declared = new Graph(compiled, project.now()).partitions(view);
  const unnecessary = ended.flatMap(({ id, started, user, trigger }) => {
    const names = results.get(id)?.get(view);
    if (!names) return [];
    const partitions = describePartitions(view, declared, names);
    return { ...partitions, started, outcome: 'unnecessary' as const, user, trigger, reasons: [], run: id };
  });
  return {
    builds: [...builds, ...unnecessary].sort((a, b) => b.started.localeCompare(a.started)),
    limit: isFull ? limit : undefined,
  };
}

async function readResults(
  runLog: RunLog,
  ids: readonly string[],
  kept: ReadonlySet<string>,
): Promise<ReadonlyMap<string, Unnecessary>> {
  const known = new Map([...(knownResults.get(runLog) ?? [])].filter(([id]) => kept.has(id)));
  knownResults.set(runLog, known);
  for (const id of ids.filter((each) => !known.has(each))) {
    const byView = new Map<string, string[]>();
    for (const { view, partition } of (await runLog.result(id))?.unchanged ?? []) {
      const names = byView.get(view) ?? [];
      byView.set(view, names);
      names.push(partition);
    }
    known.set(id, byView);
  }
  return known;
}
