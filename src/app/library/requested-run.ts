import { ConfigError, type Problem } from '../../base/errors/errors.ts';
import { settledOrAborted } from '../../base/signals.ts';
import type { CompiledProject } from '../../model/compiled.ts';
import { selectionWarnings } from '../../plan/explain/selection-warnings.ts';
import type { Plan } from '../../plan/plan.ts';
import { strayWarnings } from '../../plan/strays.ts';
import type { Alerts } from '../../run/alerts/alerts.ts';
import { failureAlerts } from '../../run/listeners/failure-alerts.ts';
import { RunRecorder } from '../../run/listeners/run-recorder.ts';
import { lastWarnings } from '../../run/planning/last-periods.ts';
import { type PlanOptions, type PlanRequest, planFor } from '../../run/planning/plan-for.ts';
import { planToRun } from '../../run/planning/plan-to-run.ts';
import { allowRetryAfterCrashes } from '../../run/queue/crash-guard.ts';
import type { RunListener, RunOptions, RunReport } from '../../run/report.ts';
import { runPlan } from '../../run/run.ts';
import { trialWarnings } from '../../run/trial/own-target.ts';
import { assertCanSample } from '../../run/trial/samples.ts';
import { undoneWarnings } from '../../run/unfinished/undone.ts';
import type { Workspace } from '../../run/workspace.ts';
import { confirmDefinitions, OutdatedPlan } from './outdated-plan.ts';
import { StandaloneMonitor, type Warn } from './standalone-monitor.ts';

export interface RequestOptions
  extends RunOptions,
    Pick<PlanOptions, 'force' | 'fullRefresh' | 'only' | 'readers' | 'last' | 'sample'> {
  /** The daemon's alerts. A daemon watches deadlines and calls hooks itself. */
  readonly alerts?: Alerts;
  /** A plan that has just been made and checked for the same request. The run builds no more than that. */
  readonly plan?: Plan;
  /** Compiles the files as they are now. With it, a run whose definitions were replaced as it started throws `OutdatedPlan`. */
  reload?(): Promise<CompiledProject | undefined>;
  /** Asked only once planning is over, for a caller whose process simply ends on a signal until then. */
  stops?(): Pick<RunOptions, 'signal' | 'drain'>;
  /** Called before anything is built, for a listener that shows the run's progress. */
  onPlan?(plan: Plan): RunListener;
}

/** Plans and carries out a run that someone has asked for. */
export async function requestedRun(
  workspace: Workspace,
  target: PlanRequest,
  options: RequestOptions,
  showWarnings: Warn,
): Promise<RunReport> {
  const { force, fullRefresh, only, readers, last, sample } = options;
  assertCanSample(workspace.project, sample);
  const recorder = options.recorder ?? new RunRecorder(workspace, options.request, { skipsIdleRun: true });
  let recorded: Promise<void> | undefined;
  const warn: Warn = (warnings) => {
    showWarnings(warnings);
    if (warnings.length > 0) recorded = recorder.warn(warnings);
  };
  let stops: Pick<RunOptions, 'signal' | 'drain'> | undefined;
  const isInterrupted = (): boolean => !!(stops ?? options).signal?.aborted;
  const monitor = options.alerts ? undefined : new StandaloneMonitor(workspace, target, warn, isInterrupted);
  const alerts = options.alerts ?? (monitor as StandaloneMonitor).alerts;
  let report: RunReport;
  const undone: Problem[] = [];
  try {
    await monitor?.start();
    if (force || fullRefresh) await allowRetryAfterCrashes(workspace, target);
    const makePlan = (): Promise<Plan> =>
      planFor(workspace, target, { force, fullRefresh, only, readers, last, sample });
    const draft = options.plan ?? (await makePlan());
    if (options.reload) await confirmDefinitions(draft, options.reload);
    const plan = await planToRun(workspace, draft, makePlan, warn, options.signal, !!options.plan);
    warn([
      ...selectionWarnings(plan, target.selectors),
      ...lastWarnings(plan),
      ...strayWarnings(plan),
      ...trialWarnings(plan, { withRefusals: false }),
    ]);
    const listeners = [failureAlerts(alerts), options.onPlan?.(plan) ?? {}];
    stops = options.stops?.();
    report = await runPlan(workspace, plan, { ...options, ...stops, recorder }, listeners);
    // The run is over, so a failure of Redis must not cost its report. The next plan gives these warnings too.
    const found = undoneWarnings(workspace, report.plan).then((warnings) => undone.push(...warnings));
    await settledOrAborted([workspace.state.connections.signal], Promise.allSettled([found]));
    await monitor?.onSuccess();
  } catch (error) {
    if (error instanceof OutdatedPlan) throw error;
    stops ??= options.stops?.();
    // A night's run that could not reach the engine must be listed. One that was asked for wrongly need not be.
    if (!options.recorder && !(error instanceof ConfigError) && !isInterrupted())
      await recorder.fail(error, { isStopped: false });
    await monitor?.onError(error);
    throw error;
  } finally {
    await monitor?.stop((stops ?? options).signal);
    await recorded;
  }
  showWarnings([...report.warnings, ...undone]);
  return { ...report, hasUndone: undone.length > 0 };
}
