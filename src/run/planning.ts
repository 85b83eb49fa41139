import type { Graph } from '../graph/graph.ts';
import type { Selection } from '../graph/selection.ts';
import type { Facts } from '../plan/facts.ts';
import { makePlan, type Plan } from '../plan/plan.ts';
import type { Activity } from '../plan/status.ts';
import { inTurns } from '../turns.ts';
import { LiveRuns } from './live-runs.ts';
import { type SurveyOptions, survey } from './survey.ts';
import type { Workspace } from './workspace.ts';

/** Some partitions as of some instant. */
export interface Target {
  readonly graph: Graph;
  readonly selection: Selection;
}

export interface PlanOptions extends SurveyOptions {
  /** Builds the selection itself even if it is fresh. */
  readonly force?: boolean;
  /** Takes inputs as they are. */
  readonly only?: boolean;
  /** Takes in what depends on the selection, as + does, but does not force it. */
  readonly readers?: boolean;
}

export async function planFor(
  workspace: Workspace,
  { graph, selection }: Target,
  options: PlanOptions = {},
): Promise<Plan> {
  const wanted = options.readers ? selection.withReaders(graph) : selection;
  const scope = options.only ? wanted : await inTurns(wanted.gatherInputs(graph));
  return planFrom(graph, await survey(workspace, graph, scope, options), scope, options.force ? selection : undefined);
}

export async function planFrom(graph: Graph, facts: Facts, scope: Selection, forced?: Selection): Promise<Plan> {
  return inTurns(makePlan(graph, facts, scope, forced));
}

/** All that the statuses are made from. */
export async function situationOf(workspace: Workspace, target: Target): Promise<{ plan: Plan; activity: Activity }> {
  const views = target.graph.views.map((view) => view.name).filter((view) => target.selection.hasView(view));
  const busy = await busyOf(workspace, views);
  const plan = await planFor(workspace, target);
  return { plan, activity: { ...busy, errors: await workspace.ledger.errors(views) } };
}

/** Ask before reading the records: a build that ends in between then shows as running, and never as abandoned. */
export async function busyOf(
  { ledger, redis, prefix }: Workspace,
  views: readonly string[],
): Promise<Omit<Activity, 'errors'>> {
  const glimpses = await ledger.glimpse(new Map(views.map((view) => [view, []])));
  const running = new Map([...glimpses].map(([view, { leased }]) => [view, new Set(leased.keys())]));
  return { running, queued: await new LiveRuns(redis, prefix).queued() };
}

/** Gives the numbers of the partitions that were marked, by view. One that was never built is missing already. */
export async function invalidate({ ledger }: Workspace, { graph, selection }: Target): Promise<Map<string, number[]>> {
  const marked = graph.views
    .filter((view) => selection.hasView(view.name))
    .map(async ({ name }): Promise<[string, number[]]> => {
      const partitions = graph.partitions(name);
      const indexes = selection.of(name);
      const known = new Set(
        await ledger.invalidate(
          name,
          indexes.map((index) => partitions.name(index)),
        ),
      );
      return [name, indexes.filter((index) => known.has(partitions.name(index)))];
    });
  return new Map(await Promise.all(marked));
}
