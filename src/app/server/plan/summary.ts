import type * as z from 'zod';
import type { Problem } from '../../../base/errors/errors.ts';
import { formatProblem } from '../../../base/errors/format.ts';
import { exactSelectors } from '../../../model/graph/exact-selectors.ts';
import { abbreviateRanges, groupByNote } from '../../../model/graph/ranges.ts';
import { planSummary } from '../../../plan/explain/explain.ts';
import { type Plan, partitionsToBuild, partitionsWith } from '../../../plan/plan.ts';
import { OpenProject } from '../../library/open-project.ts';
import { trialSummary } from '../../library/planned.ts';
import type { PlanSummary } from '../api-types.ts';
import type { RequestContext } from '../route.ts';
import { planDigest } from './digest.ts';
import { lastChange } from './last-change.ts';
import type { summaryInput } from './schemas.ts';
import { findRunOfPlan } from './started-plans.ts';

const MAX_ROWS = 500;

/** All that `skep plan` prints. */
export async function readPlanSummary(
  context: RequestContext,
  options: z.infer<typeof summaryInput>,
): Promise<PlanSummary> {
  const { session, definitionsError } = context;
  const { workspace } = session;
  const { statementLog } = workspace;
  // Without this, all that changed while no one was looking would count as later than the plan.
  await lastChange(context);
  const began = new Date().toISOString();
  const warnings: Problem[] = [];
  // The session's own project would write the warnings to the daemon's log.
  const project = new OpenProject(workspace, session.project.now, (some) => warnings.push(...some));
  const planned = await project.plan(project.target(options.select, options.exclude), options);
  const { plan, exports, changes } = planned;
  const groups = groupByNote(plan.graph, planned.notes());
  const shown = options.allRows ? groups : groups.slice(0, MAX_ROWS);
  const engines = differingEngines(plan);
  const digest = planDigest(plan, exports);
  const { deferral } = workspace.project;
  return {
    summary: planSummary(plan),
    digest,
    planned: began,
    hasWork: plan.batches.length + changes.length + exports.length > 0,
    partitions: partitionsToBuild(plan),
    mayBeUnchanged: partitionsWith(plan, 'build').filter(({ verdict }) => verdict.mayBeUnchanged).length,
    exports: exports.reduce((sum, { indexes }) => sum + indexes.length, 0),
    rows: shown.map(({ view, indexes, ranges, count, note }) => ({
      view,
      label: abbreviateRanges(ranges),
      ...exactSelectors(view, plan.graph.partitions(view), indexes),
      partitions: count,
      note: statementLog.mask(note),
      engine: engines.get(view),
    })),
    more: groups.length - shown.length,
    changes,
    orphans: planned.orphanNotes,
    warnings: [...new Set(warnings.map((warning) => statementLog.maskError(formatProblem(warning))))],
    trial: deferral && {
      summary: trialSummary(workspace.project, deferral),
      views: [...deferral.own].map(([view, note]) => ({ view, note })),
    },
    definitionsError: definitionsError && statementLog.maskError(definitionsError),
    run: await findRunOfPlan(workspace.state, digest),
  };
}

/** By view, for those that are built. It is empty if they all have the same engine. */
function differingEngines({ graph, batches }: Plan): Map<string, string> {
  const engines = new Map(batches.map(({ view }) => [view, graph.view(view).engine ?? 'default']));
  return new Set(engines.values()).size > 1 ? engines : new Map();
}
