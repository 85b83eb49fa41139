import { OperationError, type Problem } from '../../base/errors/errors.ts';
import type { Plan } from '../../plan/plan.ts';
import { applyRenames } from '../renames/apply-renames.ts';
import { movedExportWarnings } from '../renames/export-warnings.ts';
import type { Uses } from '../workspace.ts';
import { grantWarnings } from './grant-warnings.ts';

/**
 * Does what a run does before all else. A plan with pending renames only shows what will be, so they are carried out and
 * it is made again. The new plan still lists the renames, for the run's report. If someone has confirmed the first
 * plan, the new one must not build more.
 */
export async function planToRun(
  workspace: Uses<'project' | 'engine' | 'state' | 'steps'>,
  plan: Plan,
  planAgain: () => Promise<Plan>,
  warn: (warnings: readonly Problem[]) => void,
  signal?: AbortSignal,
  isConfirmed = false,
): Promise<Plan> {
  await workspace.state.claimLedger();
  warn(await grantWarnings(workspace, plan));
  if (!plan.facts.renames) return plan;
  warn(await movedExportWarnings(workspace, plan.graph, plan.facts.renames));
  const renames = await applyRenames(workspace, plan.graph, { signal, warn });
  const next = await planAgain();
  if (next.facts.renames)
    throw new OperationError('Redis has lost a rename that was just made', { remedy: 'Run again.' });
  if (isConfirmed && !buildsNoMore(next, plan))
    throw new OperationError('the plan has grown while its renames were carried out, so nothing was built', {
      remedy: 'Look at it again.',
    });
  return { ...next, facts: { ...next.facts, renames } };
}

function buildsNoMore(next: Plan, confirmed: Plan): boolean {
  return next.batches.every(({ view, indexes }) =>
    indexes.every((index) => confirmed.verdicts.get(view)?.get(index)?.action === 'build'),
  );
}
