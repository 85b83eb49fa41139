import { configError } from '../../../base/errors/errors.ts';
import { exactSelectors } from '../../../model/graph/exact-selectors.ts';
import { abbreviateRanges, formatRanges, formatSelector } from '../../../model/graph/ranges.ts';
import { ledgerName } from '../../../model/renames.ts';
import { viewStatus } from '../../../plan/status.ts';
import type { PlanRequest } from '../../../run/planning/plan-for.ts';
import { listedCommand } from '../../../steps/command/invocation.ts';
import { listingOf } from '../../../tools/listing.ts';
import type { OpenProject } from '../../library/open-project.ts';
import type { PartitionDetails } from '../api-types.ts';
import type { RequestContext } from '../route.ts';
import { readBuilds } from './builds.ts';
import type { LivePlan } from './dashboard.ts';
import { explainPartition, explainSameRows } from './explain-partition.ts';
import { countStates } from './snapshot.ts';
import { readPartitionWarnings } from './warnings.ts';

const MAX_BUILDS = 10;

export function selectOnePartition(
  project: OpenProject,
  selector: string,
): PlanRequest & { view: string; index: number } {
  const target = project.target([selector]);
  const [view, ...more] = target.graph.views.filter(({ name }) => target.selection.count(name) > 0);
  if (!view || more.length > 0 || target.selection.count(view.name) > 1)
    throw configError(`${selector} is not one partition`, 'Name its period, and a value of each by column.');
  return { ...target, view: view.name, index: target.selection.of(view.name)[0] as number };
}

export async function readPartitionDetails(
  { session, dashboard, definitionsError }: RequestContext,
  selector: string,
): Promise<PartitionDetails> {
  const { project, workspace } = session;
  const target = selectOnePartition(project, selector);
  const { graph, view, index } = target;
  const partition = graph.partitions(view).name(index);
  const livePlan = await dashboard.plan(target);
  const { plan, activity } = livePlan;
  const [status] = viewStatus(plan, view, [index], activity);
  const mask = (text: string): string => workspace.statementLog.mask(text);
  const builds = await readBuilds(project, view, partition);
  const isAdopted = builds.find(({ outcome }) => outcome === 'built' || outcome === 'adopted')?.outcome === 'adopted';
  const warnings = await readPartitionWarnings(workspace, plan, [graph.view(view)]);
  const isFresh = status?.state === 'fresh';
  const isOutdated = isFresh && (!!definitionsError || session.isOutdated());
  const formerName = ledgerName(plan.facts.renames, view);
  const isRenamePending = formerName !== view;
  const notes = isFresh ? await explainSameRows(workspace.state.notes, plan, view, index) : [];
  if (isRenamePending) notes.push(`its rows and past builds are under the name ${formerName} until a run renames it`);
  const isCountable = !!status && !graph.view(view).step.tableless && !isRenamePending;
  return {
    view,
    partition,
    state: status?.state ?? 'pruned',
    why: mask(explainPartition(livePlan, status, { isOutdated, isAdopted })),
    notes,
    error: status?.error,
    warnings: warnings.flatMap((each) => (each.indexes.includes(index) ? mask(each.note) : [])),
    version: plan.facts.records.get(view)?.get(partition)?.version || undefined,
    inputs: describeInputs(livePlan, view, index),
    statements: listingOf(graph, graph.view(view), [index]).builds.flatMap(({ statements }) => statements.map(mask)),
    command: listedCommand(graph.view(view), graph.partitions(view).at(index), graph.now)?.map(mask),
    files: graph.view(view).step.files?.digests.map(([path]) => path),
    builds: builds.slice(0, MAX_BUILDS),
    moreBuilds: Math.max(0, builds.length - MAX_BUILDS),
    hasData: isCountable && !!plan.facts.present.get(view)?.has(partition),
  };
}

function describeInputs({ plan, activity }: LivePlan, view: string, index: number): PartitionDetails['inputs'] {
  const { graph } = plan;
  // The plan has no verdicts on what a deferred view reads.
  if (graph.view(view).step.deferredTo) return [];
  return graph
    .reads(view, index)
    .filter(({ via }) => !via)
    .map((read) => {
      const indexes = graph.indexes(read);
      const ranges = formatRanges(graph.partitions(read.view), indexes);
      const counts = countStates(viewStatus(plan, read.view, indexes, activity));
      const select = ranges.length === 1 ? formatSelector(read.view, ranges[0] ?? '') : undefined;
      const { select: selectors, wider } = exactSelectors(read.view, graph.partitions(read.view), indexes);
      const { optional, isUntracked: untracked } = read;
      return {
        view: read.view,
        label: abbreviateRanges(ranges),
        select,
        selectors,
        wider,
        optional,
        untracked,
        counts,
      };
    });
}
