import type { CompiledProject } from '../../../model/compiled.ts';
import { Ticks } from '../../../model/graph/ticks.ts';
import { BY_URGENCY, mostUrgent, STATES } from '../../../plan/states.ts';
import type { RunHead } from '../../../state/run-log.ts';
import type { Overview, ViewState } from '../api-types.ts';
import type { RequestContext } from '../route.ts';
import { lastScheduledRun, unsupersededRuns } from './past-runs.ts';
import type { Snapshot, ViewSummary } from './snapshot.ts';
import { readOtherWarnings } from './warnings.ts';

const RECENT_PERIODS = 28;
const RUNS_SEARCHED = 200;
const RUNS_SHOWN = 6;

export async function readOverview({ session, dashboard, definitionsError }: RequestContext): Promise<Overview> {
  const { project, workspace } = session;
  const { runLog, notes } = workspace.state;
  const [snapshot, runs, lastRuns] = await Promise.all([
    dashboard.snapshot(),
    runLog.latest(RUNS_SEARCHED),
    notes.lastRuns.all(),
  ]);
  const { graph, scan, issues } = snapshot;
  const views = [...snapshot.views.values()];
  const totals = STATES.map((state) => [state, views.reduce((sum, { counts }) => sum + (counts[state] ?? 0), 0)]);
  const now = project.now();
  const schedules = listSchedules(snapshot, now, runs);
  const latest = unsupersededRuns(
    runs,
    schedules.map(({ schedule }) => schedule),
    lastRuns,
  );
  return {
    now: now.toISOString(),
    checked: toIsoTime(scan.time),
    checking: dashboard.isChecking,
    checkError: scan.error,
    definitionsError: definitionsError && workspace.statementLog.mask(definitionsError),
    sampleWarning: snapshot.sampleWarning,
    counts: Object.fromEntries(totals.filter(([, total]) => total)),
    pruned: views.reduce((sum, { pruned }) => sum + pruned, 0),
    unchecked: graph.views.filter(({ step }) => step.source?.isCostlyToObserve).map(({ name }) => name),
    runErrors: latest.flatMap(({ id, trigger, error }) => (error ? { run: id, trigger, error } : [])),
    warnings: issues.warnings,
    otherWarnings: await readOtherWarnings(runLog, snapshot, latest),
    trial: describeTrial(graph.project),
    failed: issues.failed,
    late: views.flatMap(({ late }) => late ?? []),
    waiting: issues.waiting,
    due: issues.due,
    views: views.map((view) => viewState(snapshot, view)),
    runs: runs.filter(({ state }, at) => at < RUNS_SHOWN || state === 'running'),
    schedules,
  };
}

function describeTrial({ deferral }: CompiledProject): Overview['trial'] {
  const builds = [...(deferral?.own ?? [])].map(([view, why]) => ({ view, why }));
  return deferral && { defersTo: deferral.base.environment.name, builds };
}

function viewState({ graph }: Snapshot, { name, states, counts, pruned, lag, built }: ViewSummary): ViewState {
  const width = graph.partitions(name).combinations.length;
  const periods = Math.min(RECENT_PERIODS, states.length / width);
  const last = states.slice(states.length - periods * width);
  const recent = Array.from({ length: periods }, (_, at) => mostUrgent(last.slice(at * width, (at + 1) * width)));
  // A period that was skipped years ago must not stand for the whole view.
  const state = BY_URGENCY.find((each) => each !== 'skipped' && counts[each]) ?? 'fresh';
  return { name, state, counts, pruned: pruned || undefined, recent: recent.join(''), lag, built: toIsoTime(built) };
}

function listSchedules({ graph }: Snapshot, now: Date, runs: readonly RunHead[]): Overview['schedules'] {
  const viewCounts = new Map<string, number>();
  for (const { schedule } of graph.views) if (schedule) viewCounts.set(schedule, (viewCounts.get(schedule) ?? 0) + 1);
  const { timezone } = graph.project.environment;
  return [...viewCounts]
    .map(([schedule, views]) => ({
      schedule,
      views,
      next: new Date(new Ticks(schedule, timezone).after(now.getTime())).toISOString(),
      last: lastScheduledRun(runs, schedule, { timezone, offsetMs: now.getTime() - Date.now() }),
    }))
    .sort((a, b) => a.next.localeCompare(b.next));
}

function toIsoTime(time: number | undefined): string | undefined {
  return time === undefined ? undefined : new Date(time).toISOString();
}
