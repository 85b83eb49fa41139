import type { Problem } from '../../base/errors/errors.ts';
import { formatError } from '../../base/errors/format.ts';
import { userName } from '../../base/system/processes.ts';
import { checksum } from '../../model/checksum.ts';
import { Graph } from '../../model/graph/graph.ts';
import { Selection } from '../../model/graph/selection.ts';
import { checkSize } from '../../model/graph/size.ts';
import { type Plan, partitionsWith } from '../../plan/plan.ts';
import { strayWarnings } from '../../plan/strays.ts';
import { failureAlerts } from '../../run/listeners/failure-alerts.ts';
import { RunRecorder } from '../../run/listeners/run-recorder.ts';
import { planFor } from '../../run/planning/plan-for.ts';
import { planToRun } from '../../run/planning/plan-to-run.ts';
import { type RunReport, withOutcome } from '../../run/report.ts';
import { runPlan } from '../../run/run.ts';
import type { ScheduleProgress } from '../../state/notes.ts';
import { logWarnings } from './log.ts';
import { logReport, type RunContext } from './run-context.ts';

interface ScheduleTick {
  readonly schedule: string;
  readonly tick: number;
  /** How far an earlier run of this same tick has got. */
  readonly known?: ScheduleProgress;
  readonly drain: AbortSignal;
  /** Called before the run's end is logged, so that whoever stops the daemon on that line causes no second run. */
  saveProgress(progress: ScheduleProgress): Promise<void>;
  onPlanned(): void;
}

/** Makes a schedule's views fresh as of a tick. A later poll so looks for what was late then, and not for newer periods. */
export async function runSchedule(context: RunContext, due: ScheduleTick): Promise<void> {
  const { schedule, tick, known, drain, saveProgress, onPlanned } = due;
  const { workspace, alerts, log, worker, strict, signal, definitions } = context;
  const fields = { schedule, tick: new Date(tick).toISOString() };
  const began = Date.now();
  const request = { user: userName(), trigger: scheduleTrigger(schedule) };
  const recorder = new RunRecorder(workspace, request);
  try {
    const graph = new Graph(workspace.project, new Date(tick));
    checkSize(graph);
    const selection = new Selection();
    for (const { name } of graph.views.filter((view) => view.schedule === schedule)) selection.addView(graph, name);
    const makePlan = (): Promise<Plan> => planFor(workspace, { graph, selection }, { clock: context.now() });
    const draft = await makePlan();
    onPlanned();
    // Another process may already have built with the edit, and this plan would undo that. The tick stays open.
    if (context.isOutdated())
      return log('info', 'run postponed', { ...fields, message: 'the definitions are being changed' });
    const warn = (warnings: readonly Problem[]): void => {
      logWarnings(log, warnings, fields);
      void recorder.warn(warnings);
    };
    const plan = await planToRun(workspace, draft, makePlan, warn, signal);
    const waiting = waitingDigest(
      plan,
      (view, index) => plan.facts.records.get(view)?.get(graph.partitions(view).name(index))?.mark === 'failed',
    );
    // Looking for late data must not also retry, every minute, what has failed for good.
    if (known && known.waiting === waiting && !mustRetry(known, definitions))
      return await saveProgress({ ...known, looked: Date.now() });

    log('info', 'run started', { ...fields, jobs: plan.batches.length });
    const strays = strayWarnings(plan);
    await recorder.warn(strays);
    const options = { request, recorder, worker, strict, signal, drain };
    const report = await runPlan(workspace, plan, options, [failureAlerts(alerts)]);
    const isStopped = drain.aborted || !!signal?.aborted;
    try {
      if (isStopped) return;
      // Whoever cancels a run does not want it back in a minute.
      if (report.cancelledBy !== undefined) return await saveProgress({ tick, looked: Date.now() });
      await alerts.reportSuccess(`the schedule ${schedule}`);
      await saveProgress(progressAfter(report, tick, definitions));
    } finally {
      logWarnings(log, [...strays, ...report.warnings], { run: report.id });
      logReport(context, report, {
        ...fields,
        milliseconds: Date.now() - began,
        stopped: isStopped || undefined,
        cancelledBy: report.cancelledBy,
      });
    }
  } catch (error) {
    if (signal?.aborted) return;
    log('error', 'run failed', { ...fields, error: workspace.statementLog.maskError(formatError(error)) });
    if (!known?.isUnlucky) await recorder.fail(error, { isStopped: false });
    await alerts.reportFailure(`the schedule ${schedule}`, error);
    await saveProgress({ tick, isUnlucky: true, looked: Date.now() });
  }
}

export function scheduleTrigger(schedule: string): string {
  return `schedule ${schedule}`;
}

/** Whether a run failed in a way that another may mend: by a transient error, or under other definitions. */
export function mustRetry({ isUnlucky, failedUnder }: ScheduleProgress, definitions: string): boolean {
  return !!isUnlucky || (failedUnder ?? definitions) !== definitions;
}

function progressAfter(report: RunReport, tick: number, definitions: string): ScheduleProgress {
  const failed = withOutcome(report, 'failed');
  // A run with blocked partitions and no failure of its own was blocked by another run's build that did not end.
  const isUnlucky =
    report.hadTransientFailure ||
    (failed.length > 0 ? failed.some(({ outcome }) => outcome.isPassing) : withOutcome(report, 'blocked').length > 0);
  const hasFailed = failed.length + report.errors.size > 0;
  const left = waitingDigest(report.plan, (view, index) => report.outcomes.get(view)?.get(index)?.kind === 'failed');
  return { tick, waiting: left, isUnlucky, failedUnder: hasFailed ? definitions : undefined, looked: Date.now() };
}

/** A file that fails may only have been caught half written, so a change of it counts as an arrival. */
function waitingDigest(plan: Plan, hasFailed: (view: string, index: number) => boolean): string | undefined {
  // What needs a pruned input will not change by itself.
  const waiting = partitionsWith(plan, 'wait').filter(({ verdict }) => verdict.for !== 'pruned');
  const broken = partitionsWith(plan, 'build').filter(
    ({ view, index }) => plan.facts.arrived.has(view) && hasFailed(view, index),
  );
  const open = [...waiting, ...broken].map(({ view, index }) => [
    view,
    index,
    plan.facts.arrived.get(view)?.get(plan.graph.partitions(view).name(index)),
  ]);
  return open.length > 0 ? checksum(open) : undefined;
}
