import type { Alerts } from '../alerts/alerts.ts';
import type { Plan } from '../plan/plan.ts';
import type { RunOptions, RunReport } from './report.ts';
import { newTally, runPlan } from './run-plan.ts';
import type { Workspace } from './workspace.ts';

/** A failure in a long run is told before the run ends. */
const REVIEW_MS = 60_000;

/** Carries out a plan, and tells the hooks how it goes. */
export async function watchedRun(
  workspace: Workspace,
  plan: Plan,
  options: RunOptions,
  alerts: Alerts,
): Promise<RunReport> {
  const tally = newTally();
  let review = Promise.resolve();
  const reviews = setInterval(() => {
    review = review.then(() => alerts.review({ ...tally, plan }, false));
  }, REVIEW_MS);
  const report = await runPlan(workspace, plan, options, tally).finally(() => {
    clearInterval(reviews);
    return review;
  });
  if (!options.signal?.aborted) await alerts.review(report, !options.drain?.aborted);
  return report;
}
