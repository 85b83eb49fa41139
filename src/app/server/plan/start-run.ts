import type * as z from 'zod';
import { configError } from '../../../base/errors/errors.ts';
import { pluralize } from '../../../base/errors/wording.ts';
import { excludeWords } from '../../../model/graph/selectors.ts';
import { createRunRequest } from '../../../plan/jobs.ts';
import { type Plan, partitionsToBuild } from '../../../plan/plan.ts';
import { dueExports } from '../../../run/exports/due.ts';
import { type PlanRequest, planFor } from '../../../run/planning/plan-for.ts';
import { HttpError } from '../http-error.ts';
import type { RequestContext } from '../route.ts';
import { planDigest } from './digest.ts';
import type { runInput, startedRun } from './schemas.ts';
import { findRunOfPlan, startOnce } from './started-plans.ts';

type RunInput = z.infer<typeof runInput>;

const MAX_RUNS_AT_ONCE = 32;

export async function startRun(context: RequestContext, input: RunInput): Promise<z.infer<typeof startedRun>> {
  const { project, workspace } = context.session;
  const { digest, planned: since, useLastGood } = input;
  const definitionsError = context.definitionsError && workspace.statementLog.maskError(context.definitionsError);
  if (digest === undefined && since !== undefined)
    throw configError('planned needs digest', 'Send both as GET /api/plan/summary gave them.');
  const existing = digest && (await findRunOfPlan(workspace.state, digest, since));
  if (existing) return { id: existing, existing: true };
  if (digest && definitionsError && !useLastGood)
    throw new HttpError(
      409,
      'the files are invalid, so this plan is from the last good definitions',
      'Mend the files, or agree to use the last good definitions (useLastGood).',
    );

  const target = project.target(input.select, input.exclude);
  const begin = async (): Promise<string> => start(context, input, target, await checkedPlan(context, input, target));
  if (!digest) return { id: await begin(), definitionsError };
  // Planning may take long, so it is done before the lease is taken.
  const plan = checkedPlan(context, input, target);
  await Promise.allSettled([plan]);
  // If a twin of this request has begun to build meanwhile, the plan has changed, and the answer is still that run.
  const run = await startOnce(workspace.state, { digest, since }, async () =>
    start(context, input, target, await plan),
  );
  return { ...run, definitionsError };
}

/** The plan for the run to carry out, if the request has a condition on it. Without one, the run plans for itself. */
async function checkedPlan(
  { session: { workspace }, dashboard }: RequestContext,
  { atMost, digest, force, only, readers }: RunInput,
  target: PlanRequest,
): Promise<Plan | undefined> {
  if (atMost === undefined && digest === undefined) return undefined;
  const plan = await dashboard.queuePlan(() => planFor(workspace, target, { force, only, readers }));
  const count = partitionsToBuild(plan);
  if (count > (atMost ?? Infinity))
    throw new HttpError(409, `the plan has grown to ${pluralize(count, 'partition')}`, 'Look at it again.');
  if (digest !== undefined && digest !== planDigest(plan, await dueExports(workspace, plan)))
    throw new HttpError(409, 'the plan has changed since it was shown', 'Look at it again.');
  return plan;
}

function start(
  { session: { requests }, user }: RequestContext,
  { select = [], exclude, force, only, readers }: RunInput,
  target: PlanRequest,
  plan: Plan | undefined,
): Promise<string> {
  if (requests.isDraining) throw new HttpError(503, 'the server is shutting down', 'Try again when it is back.');
  if (requests.runs >= MAX_RUNS_AT_ONCE)
    throw new HttpError(
      429,
      `${MAX_RUNS_AT_ONCE} runs are under way`,
      'Wait for one, or put many selectors in one run.',
    );
  const flags = [...(force ? ['--force'] : []), ...(only ? ['--only'] : [])];
  const words = ['run', ...flags, ...select, ...excludeWords(exclude), ...(readers ? ['and its readers'] : [])];
  return requests.start(target, { force, only, readers, plan }, createRunRequest(user, words));
}
