import { configError } from '../../../base/errors/errors.ts';
import { exactSelectors } from '../../../model/graph/exact-selectors.ts';
import { abbreviateRanges, formatRanges, formatSelector } from '../../../model/graph/ranges.ts';
import { blockedNote, explainBuilding, explainReason, explainWait } from '../../../plan/explain/explain.ts';
import type { Plan } from '../../../plan/plan.ts';
import { type PartitionStatus, viewStatus } from '../../../plan/status.ts';
import type { PlanRequest } from '../../../run/planning/plan-for.ts';
import { listedCommand } from '../../../steps/command/invocation.ts';
import { listingOf } from '../../../tools/listing.ts';
import type { OpenProject } from '../../library/open-project.ts';
import type { PartitionDetails } from '../api-types.ts';
import type { RequestContext } from '../route.ts';
import { readBuilds } from './builds.ts';
import type { LivePlan } from './dashboard.ts';
import { countStates } from './snapshot.ts';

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
  { session: { project }, dashboard }: RequestContext,
  selector: string,
): Promise<PartitionDetails> {
  const target = selectOnePartition(project, selector);
  const { graph, view, index } = target;
  const partition = graph.partitions(view).name(index);
  const livePlan = await dashboard.plan(target);
  const { plan, activity } = livePlan;
  const [status] = viewStatus(plan, view, [index], activity);
  const mask = (text: string): string => project.workspace.statementLog.mask(text);
  return {
    view,
    partition,
    state: status?.state ?? 'pruned',
    why: mask(`${status?.sampled ? 'its rows come from a sample; ' : ''}${explainStatus(plan, status)}`),
    error: status?.error,
    version: plan.facts.records.get(view)?.get(partition)?.version || undefined,
    inputs: describeInputs(livePlan, view, index),
    statements: listingOf(graph, graph.view(view), [index]).builds.flatMap(({ statements }) => statements.map(mask)),
    command: listedCommand(graph.view(view), graph.partitions(view).at(index), graph.now)?.map(mask),
    files: graph.view(view).step.files?.digests.map(([path]) => path),
    builds: (await readBuilds(project, view, partition)).slice(0, MAX_BUILDS),
    hasData: !!status && !graph.view(view).step.tableless && !!plan.facts.present.get(view)?.has(partition),
  };
}

function explainStatus({ graph, verdicts, facts }: Plan, status: PartitionStatus | undefined): string {
  if (!status) return 'it is past the retention, and was pruned';
  const { view, index, partition, state } = status;
  const verdict = verdicts.get(view)?.get(index);
  const hasData = !graph.view(view).step.tableless && facts.present.get(view)?.has(partition);
  if (state === 'skipped') return 'skep skip has said that it brings nothing, so it reads as empty until data comes';
  if (state === 'running') return 'a worker is building it';
  if (state === 'queued') return 'it is part of a run that is under way';
  if (state === 'failed') return `its last build failed${hasData ? '; its older data is still readable' : ''}`;
  if (verdict?.action === 'build' && verdict.after && !verdict.failedInput)
    return explainBuilding(graph, view, verdict);
  if (state === 'missing' && graph.view(view).step.copiedFrom) return 'it is copied when a build reads it';
  if (state === 'missing')
    return facts.records.get(view)?.get(partition)?.version ? 'its data is gone' : 'it was never built';
  if (verdict?.action === 'wait') return explainWait(graph, view, verdict, index);
  if (verdict && 'failedInput' in verdict && verdict.failedInput) return blockedNote(verdict.failedInput);
  if (verdict?.action === 'build') return explainReason(graph, view, verdict.reason, verdict.input);
  if (status.current) return 'its period is under way, and it has what has come so far';
  if (graph.view(view).once) return 'it has been built, and has materialize_once';
  return graph.view(view).step.source
    ? 'nothing new has arrived for it'
    : "it was built by today's logic from today's inputs";
}

function describeInputs({ plan, activity }: LivePlan, view: string, index: number): PartitionDetails['inputs'] {
  const { graph } = plan;
  return graph
    .reads(view, index)
    .filter(({ via }) => !via)
    .map((read) => {
      const indexes = graph.indexes(read);
      const ranges = formatRanges(graph.partitions(read.view), indexes);
      const counts = countStates(viewStatus(plan, read.view, indexes, activity));
      const select = ranges.length === 1 ? formatSelector(read.view, ranges[0] ?? '') : undefined;
      const { select: selectors, wider } = exactSelectors(read.view, graph.partitions(read.view), indexes);
      const { optional } = read;
      return { view: read.view, label: abbreviateRanges(ranges), select, selectors, wider, optional, counts };
    });
}
