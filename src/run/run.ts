import { formatError, formatProblem } from '../base/errors/format.ts';
import { anySignal, settledOrAborted } from '../base/signals.ts';
import { earlyRowWarnings } from '../plan/early-rows.ts';
import type { Plan } from '../plan/plan.ts';
import { disagreementWarnings, refusals } from '../plan/verification.ts';
import { AFTER_BUILD } from './after-build/index.ts';
import type { RunHooks } from './after-build.ts';
import type { RunRecorder } from './listeners/run-recorder.ts';
import { viewErrorNotes } from './listeners/view-errors.ts';
import { nothingBroughtWarnings } from './planning/late-sources.ts';
import { untrackInputs } from './planning/untrack-inputs.ts';
import { applyFindings } from './proof/apply-findings.ts';
import { completeOrigins } from './proof/origins.ts';
import { RunWrites } from './proof/run-writes.ts';
import type { Gate } from './queue/coordinator.ts';
import type { ExportCoordinator } from './queue/export-coordinator.ts';
import { addUnreportedBuilds } from './queue/unreported-builds.ts';
import {
  type ActiveRun,
  emptyProgress,
  failView,
  isStopped,
  type JobEventHandler,
  type RunListener,
  type RunOptions,
  type RunReport,
} from './report.ts';
import { buildWarnings } from './summary/warnings.ts';
import { evolveTables, type TableErrors } from './tables/evolve-tables.ts';
import { tableOwner } from './tables/ownership.ts';
import { restoreAliases } from './tables/restore-aliases.ts';
import { TablePreparer } from './tables/table-preparer.ts';
import { readSamples, sampleWarnings } from './trial/samples.ts';
import { markForced } from './unfinished/mark-forced.ts';
import { plannedSelectors } from './unfinished/planned-selectors.ts';
import type { Workspace } from './workspace.ts';

/** How long Ctrl-C waits for the run's writes to be logged in the tables. The next run logs what is left. */
const LAST_WRITES_MS = 3000;

/** Carries out a plan, and keeps the listeners and the run log informed. With nothing to build, BullMQ is not loaded. */
export async function runPlan(
  workspace: Workspace,
  plan: Plan,
  options: RunOptions & { readonly recorder: RunRecorder },
  others: readonly RunListener[],
): Promise<RunReport> {
  const { recorder } = options;
  const listeners: RunListener[] = [...others, viewErrorNotes(workspace), recorder];
  const cancel = anySignal([options.signal, recorder.signal]);
  const progress = emptyProgress(recorder.id);
  const run: ActiveRun = { workspace, plan, options: { ...options, signal: cancel.signal }, progress };
  try {
    await notePlan(run);
    for (const listener of listeners) await listener.onStart?.(run);
    await execute(run, listeners).catch((error) => {
      // A run that someone has cancelled ends with a report of how far it got.
      if (!recorder.signal.aborted) throw error;
    });
    const sampled = await readSamples(workspace, plan.verdicts.keys());
    progress.warnings.push(...sampleWarnings(sampled));
    const report = { ...progress, plan: progress.revisedPlan ?? plan, sampled, cancelledBy: recorder.cancelledBy };
    for (const listener of listeners) await listener.onEnd?.(report, run.options);
    return report;
  } catch (error) {
    await recorder.fail(error, { isStopped: isStopped(options) });
    throw error;
  } finally {
    cancel.unlink();
    for (const listener of listeners) await listener.close?.();
  }
}

/** It comes before the run shows its plan to anyone, so that what it does not reach is known however it ends. */
async function notePlan({ workspace, plan, progress: { id } }: ActiveRun): Promise<void> {
  if (plan.batches.length === 0) return;
  await Promise.all([markForced(workspace, plan, id), workspace.state.runLog.writePlanned(id, plannedSelectors(plan))]);
}

async function execute(run: ActiveRun, listeners: readonly RunListener[]): Promise<void> {
  const { workspace, plan, options, progress } = run;
  progress.warnings.push(...disagreementWarnings(plan), ...earlyRowWarnings(plan));
  await applyFindings(workspace, plan.facts, options.signal);
  await restoreAliases(workspace, plan, options.signal);
  const preparer = new TablePreparer(workspace);
  const hooks: RunHooks[] = [];
  let exports: ExportCoordinator | undefined;
  try {
    for (const each of AFTER_BUILD) hooks.push((await each.startRun?.(run, preparer)) ?? {});
    const failed = await evolveTables(run, preparer);
    await changeIdleTables(run, preparer, failed);
    exports = await startExports(run, listeners);
    await build(run, hooks, exports ? [...listeners, exports] : listeners, failed);
    for (const each of hooks) await each.runDone?.();
    await exports?.finish();
  } finally {
    await exports?.close();
    for (const each of hooks) await each.close?.();
  }
}

/** A project without exports does not load their code. */
async function startExports(run: ActiveRun, listeners: readonly RunListener[]): Promise<ExportCoordinator | undefined> {
  if (run.plan.graph.views.every((view) => view.exports.length === 0)) return undefined;
  const { ExportCoordinator } = await import('./queue/export-coordinator.ts');
  return ExportCoordinator.start(run, (status, event) => {
    for (const listener of listeners) listener.onExportEvent?.(status, event);
  });
}

/** A build changes its own table. A new comment or property makes nothing stale, and so has no build to apply it. */
async function changeIdleTables(run: ActiveRun, preparer: TablePreparer, failed: TableErrors): Promise<void> {
  const { graph, changes, batches } = run.plan;
  const { allowDestructive = false, signal } = run.options;
  const built = new Set(batches.map(({ view }) => view));
  for (const view of [...changes.keys()].filter((name) => !built.has(name) && !failed.has(name))) {
    await preparer.ensureTable(graph.view(view), { allowDestructive, signal }).catch((error) => {
      signal?.throwIfAborted();
      run.progress.errors.set(view, run.workspace.statementLog.maskError(formatError(error)));
    });
  }
}

async function build(
  run: ActiveRun,
  hooks: readonly RunHooks[],
  listeners: readonly RunListener[],
  failed: TableErrors,
): Promise<void> {
  const { workspace, plan, options, progress } = run;
  const refused = new Map([...refusals(plan.facts)].map(([view, problem]) => [view, formatProblem(problem)]));
  for (const [view, problem] of plan.facts.unlisted ?? [])
    refused.set(view, workspace.statementLog.maskError(formatProblem(problem)));
  for (const [view, error] of failed) refused.set(view, error);
  const writes = new RunWrites(workspace, plan, progress, tableOwner(workspace));
  await untrackInputs(workspace, plan);
  if (plan.batches.length > 0) {
    await workspace.engine.warmUp?.();
    // Correcting the ledger may have replaced records since they were first marked.
    await Promise.all([
      markForced(workspace, plan, progress.id),
      completeOrigins(workspace, plan.graph, plan.facts.records),
      writes.announce(),
    ]);
    const { Coordinator } = await import('./queue/coordinator.ts');
    const noticeViewDone = viewDoneNotifier(plan, hooks);
    const onJobEvent: JobEventHandler = (batch, event) => {
      writes.onEvent(batch, event);
      for (const listener of listeners) listener.onJobEvent?.(batch, event);
      noticeViewDone(batch, event);
    };
    await new Coordinator(run, onJobEvent, jobGate(refused, hooks)).run();
  }
  const limit = options.signal?.aborted ? AbortSignal.timeout(LAST_WRITES_MS) : options.signal;
  const logged = writes.log(limit).then((warnings) => progress.warnings.push(...warnings));
  await settledOrAborted([limit], logged);
  if (options.signal?.aborted) await addUnreportedBuilds(run);
  const warnings = buildWarnings({ plan, outcomes: progress.outcomes });
  progress.warnings.push(...warnings, ...nothingBroughtWarnings(progress.revisedPlan ?? plan));
  // This includes the refused views that were blocked or are waiting, so that one run names them all.
  if (!isStopped(options)) for (const [view, error] of refused) failView(progress, view, error);
}

/** Undefined if nothing can hold a job back, which lets the coordinator queue many jobs in one call. */
function jobGate(refused: ReadonlyMap<string, string>, hooks: readonly RunHooks[]): Gate | undefined {
  if (refused.size === 0 && !hooks.some((each) => each.beforeJob)) return undefined;
  return async (view) => {
    let error = refused.get(view);
    for (const each of hooks) error ??= await each.beforeJob?.(view);
    return error;
  };
}

function viewDoneNotifier({ graph, batches }: Plan, hooks: readonly RunHooks[]): JobEventHandler {
  if (!hooks.some((each) => each.viewDone)) return () => undefined;
  const openBatches = new Map(batches.map(({ view }) => [view, new Set<number>()]));
  for (const [number, { view }] of batches.entries()) openBatches.get(view)?.add(number);
  return ({ view, number }, event) => {
    const open = openBatches.get(view);
    if (event.kind !== 'ended' || !open?.has(number)) return;
    open.delete(number);
    if (open.size === 0) for (const each of hooks) each.viewDone?.(graph.view(view));
  };
}
