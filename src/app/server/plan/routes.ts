import { get, post, type Route } from '../route.ts';
import { plan, planInput } from '../schemas.ts';
import { lastChange } from './last-change.ts';
import { readRunRest } from './run-rest.ts';
import * as schemas from './schemas.ts';
import { startRun } from './start-run.ts';
import { readPlanSummary } from './summary.ts';

export const PLAN_ROUTES: readonly Route[] = [
  get('/api/plan', 'getPlan', 'As skep plan --json', {
    input: planInput,
    output: plan,
    takesUpEdits: true,
    handle: ({ session: { project }, dashboard }, options) =>
      dashboard.queuePlan(async () => {
        const { result } = await project.plan(project.target(options.select, options.exclude), options);
        return { ...result, exports: project.workspace.statementLog.maskTargets(result.exports) };
      }),
  }),
  get('/api/plan/summary', 'getPlanSummary', 'A plan in ranges and words', {
    input: schemas.summaryInput,
    output: schemas.planSummary,
    takesUpEdits: true,
    handle: (context, options) => context.dashboard.queuePlan(() => readPlanSummary(context, options)),
  }),
  get('/api/plan/changes', 'getPlanChanges', 'When plans last went out of date; it is cheap to ask', {
    output: schemas.planChanges,
    handle: async (context) => ({ changed: await lastChange(context) }),
  }),
  post('/api/runs', 'startRun', 'Starts a run', {
    input: schemas.runInput,
    output: schemas.startedRun,
    status: 202,
    takesUpEdits: true,
    handle: startRun,
  }),
  get('/api/runs/{id}/rest', 'getRunRest', 'What a run has left to do', {
    output: schemas.runRest,
    handle: readRunRest,
  }),
];
