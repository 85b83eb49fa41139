import * as z from 'zod';
import type { RunHead, RunLog } from '../../state/run-log.ts';
import { calendar, viewSelection, viewSelectionInput } from './calendar-schemas.ts';
import { readBuilds } from './dashboard/builds.ts';
import { readOverview } from './dashboard/overview.ts';
import { readPartitionDetails } from './dashboard/partition.ts';
import { findRenamedView } from './dashboard/renamed-view.ts';
import { describeView, describeViewFully } from './dashboard/view-details.ts';
import { resolveSelection } from './dashboard/view-selection.ts';
import { DIFF_ROUTES } from './diff/routes.ts';
import { findView } from './find-view.ts';
import { HISTORY_ROUTES } from './history/routes.ts';
import { HttpError, noSuchRun } from './http-error.ts';
import { readMetrics } from './metrics.ts';
import { PLAN_ROUTES } from './plan/routes.ts';
import { get, post, type RequestContext, type Route } from './route.ts';
import { RUN_ROUTES } from './runs/routes.ts';
import * as schemas from './schemas.ts';
import { describeServer, SERVER_STATUS_ROUTE } from './server-status.ts';

/** No route takes SQL, and none can allow a destructive change. */
export const ROUTES: readonly Route[] = [
  get('/api/views', 'listViews', 'The selected views, each after its inputs', {
    // Unknown parameters are ignored, since earlier releases ignored all.
    input: z.object(schemas.selectInput.shape),
    output: z.array(schemas.view),
    async handle({ session: { project, workspace } }, { select, exclude }) {
      const selection = (select || exclude) && project.target(select, exclude).selection;
      const views = [...workspace.project.views.values()].filter(({ name }) => selection?.hasView(name) ?? true);
      return views.map((view) => describeView(workspace, view));
    },
  }),
  get('/api/status', 'getStatus', 'As skep status --json', {
    input: schemas.selectInput,
    output: schemas.status,
    handle: ({ session: { project }, dashboard }, { select, exclude }) =>
      dashboard.queuePlan(() => project.status(project.target(select, exclude))),
  }),
  ...PLAN_ROUTES,
  get('/api/runs', 'listRuns', "Every process's latest runs, newest first", {
    input: z.strictObject({
      limit: z.int().min(1).max(1000).optional().describe('From 1 to 1000. The default is 100.'),
    }),
    output: z.array(schemas.runHead),
    handle: ({ session }, { limit = 100 }) => session.workspace.state.runLog.latest(limit),
  }),
  get('/api/runs/{id}', 'getRun', 'A run, and its result once it has ended', {
    output: schemas.run,
    async handle(context) {
      const { runLog, head } = await findRun(context);
      return { ...head, ...(head.ended && (await runLog.result(head.id))) };
    },
  }),
  ...RUN_ROUTES,
  post('/api/runs/{id}/cancel', 'cancelRun', 'Cancels a run, in whichever process', {
    output: z.object({ id: z.string() }),
    status: 202,
    async handle(context) {
      const { runLog, head } = await findRun(context);
      if (!(await runLog.cancel(head.id, context.user))) throw new HttpError(409, 'that run has ended');
      return { id: head.id };
    },
  }),
  post('/api/invalidate', 'invalidate', 'As skep invalidate --json', {
    input: schemas.invalidateInput,
    output: schemas.invalidated,
    async handle({ session: { project }, dashboard }, { select, exclude }) {
      const { result } = await project.invalidate(project.target(select, exclude));
      dashboard.expire();
      return result;
    },
  }),
  get('/api/lineage', 'getLineage', 'As skep lineage --json', {
    input: z.strictObject({ view: z.string(), column: z.string().optional() }),
    output: schemas.lineage,
    handle: async ({ dashboard }, { view, column }) => dashboard.lineage.trace(view, column),
  }),
  get('/api/about', 'getAbout', 'The project, and what this server allows', {
    output: schemas.about,
    handle: async (context) => describeServer(context),
  }),
  SERVER_STATUS_ROUTE,
  get('/api/overview', 'getOverview', 'What needs attention, and the state of each view', {
    input: z.strictObject({
      check: z.boolean().optional().describe('true looks at the engine and the source files now.'),
    }),
    output: schemas.overview,
    handle(context, { check }) {
      if (check) context.dashboard.rescan();
      return readOverview(context);
    },
  }),
  get('/api/views/{view}', 'getView', "A view's definition, also by a former name", {
    output: schemas.viewDetails,
    async handle(context) {
      const { workspace } = context.session;
      const renamed = await findRenamedView(workspace, context.params.view ?? '');
      return describeViewFully(workspace, renamed ?? findView(context));
    },
  }),
  get('/api/views/{view}/calendar', 'getCalendar', "The states of a view's partitions", {
    output: calendar,
    handle: (context) => context.dashboard.calendar(findView(context).name),
  }),
  get('/api/views/{view}/selection', 'getSelection', "Which of a view's partitions some selectors name", {
    input: viewSelectionInput,
    output: viewSelection,
    async handle(context, { select }) {
      const { name } = findView(context);
      return resolveSelection((await context.dashboard.snapshot()).graph, name, select);
    },
  }),
  get('/api/views/{view}/builds', 'listBuilds', "A view's past builds, newest first", {
    output: z.array(schemas.build),
    handle: (context) => readBuilds(context.session.project, findView(context).name),
  }),
  get('/api/partition', 'getPartition', "One partition's state, inputs, SQL and builds", {
    input: schemas.partitionInput,
    output: schemas.partition,
    handle: (context, { select }) => readPartitionDetails(context, select),
  }),
  get('/api/partition/rows', 'countRows', "Counts a partition's rows; on a server that is a query", {
    input: schemas.partitionInput,
    output: schemas.rows,
    handle: async ({ dashboard, user }, { select }) => ({ rows: await dashboard.rowCounts.count(select, user) }),
  }),
  ...HISTORY_ROUTES,
  ...DIFF_ROUTES,
  {
    method: 'GET',
    path: '/metrics',
    id: 'getMetrics',
    summary: "Metrics in Prometheus's text format",
    handle: readMetrics,
  },
];

async function findRun({ session, params: { id = '' } }: RequestContext): Promise<{ runLog: RunLog; head: RunHead }> {
  const { runLog } = session.workspace.state;
  return { runLog, head: (await runLog.head(id)) ?? noSuchRun() };
}
