import { noSuchRun } from '../http-error.ts';
import { get, type Route } from '../route.ts';
import { readRunBuilds } from './run-builds.ts';
import { readRunPage } from './run-page.ts';
import * as schemas from './schemas.ts';
import { readTimeline } from './timeline.ts';

/** What the page shows of runs. */
export const RUN_ROUTES: readonly Route[] = [
  get('/api/run-page', 'getRunPage', 'A page of the runs with some outcome, newest first', {
    input: schemas.runPageInput,
    output: schemas.runPage,
    handle: async ({ session }, input) => (await readRunPage(session.workspace.state.runLog, input)) ?? noSuchRun(),
  }),
  get('/api/runs/{id}/timeline', 'getTimeline', 'What skep run prints, when each view was built, and the exports', {
    output: schemas.timeline,
    handle: async ({ session, params: { id = '' } }) =>
      (await readTimeline(session.workspace.state.runLog, id)) ?? noSuchRun(),
  }),
  get('/api/runs/{id}/builds', 'listRunBuilds', "The statements and output of a run's latest builds of a selection", {
    input: schemas.runBuildsInput,
    output: schemas.runBuilds,
    async handle({ session: { project, workspace }, params: { id = '' } }, input) {
      return (await workspace.state.runLog.head(id)) ? readRunBuilds(project, id, input) : noSuchRun();
    },
  }),
];
