import { exactSelectors, MAX_QUERY_LENGTH, type Selectors } from '../../../model/graph/exact-selectors.ts';
import type { Graph } from '../../../model/graph/graph.ts';
import { plannedSelection } from '../../../run/unfinished/planned-selectors.ts';
import { explainUndone, findUndone } from '../../../run/unfinished/undone.ts';
import type { RunRest } from '../api-types.ts';
import { noSuchRun } from '../http-error.ts';
import type { RequestContext } from '../route.ts';

interface ViewRest {
  readonly view: string;
  readonly indexes: readonly number[];
}

/** What a run was to build and is not fresh now, by the ledger. So it also holds for a run that was killed. */
export async function readRunRest({ session, dashboard, params: { id = '' } }: RequestContext): Promise<RunRest> {
  const { workspace, project } = session;
  const { runLog } = workspace.state;
  const [head, selectors] = await Promise.all([runLog.head(id), runLog.planned(id)]);
  if (!head) noSuchRun();
  if (!selectors) return { undone: [] };
  const { graph } = project.target();
  const selection = plannedSelection(graph, selectors);
  const { plan } = await dashboard.queuePlan(() => dashboard.plan({ graph, selection }));
  const isDue = (view: string, index: number): boolean =>
    ['build', 'wait', 'block'].includes(plan.verdicts.get(view)?.get(index)?.action ?? '');
  const due = selection
    .views(graph)
    .map((view) => ({ view, indexes: selection.of(view).filter((index) => isDue(view, index)) }))
    .filter(({ indexes }) => indexes.length > 0);
  const undone = (await findUndone(workspace, plan)).filter(({ run }) => run === id);
  return {
    due: { partitions: due.reduce((sum, { indexes }) => sum + indexes.length, 0), ...selectorsOfAll(graph, due) },
    undone: undone.map((each) => ({
      view: each.view,
      partitions: each.indexes.length,
      ...exactSelectors(each.view, graph.partitions(each.view), each.indexes),
      fullRefresh: each.kind === 'refresh',
      ...explainUndone(plan, each),
    })),
  };
}

/** If exact ones do not fit in a URL, it gives the views' names, or else the selector of all views. */
function selectorsOfAll(graph: Graph, views: readonly ViewRest[]): Selectors {
  const fits = (select: readonly string[]): boolean =>
    String(new URLSearchParams(select.map((each) => ['select', each] as [string, string]))).length <= MAX_QUERY_LENGTH;
  const each = views.map(({ view, indexes }) => exactSelectors(view, graph.partitions(view), indexes));
  const select = each.flatMap((selectors) => selectors.select);
  if (fits(select)) return { select, ...(each.some(({ wider }) => wider) && { wider: true }) };
  const names = views.map(({ view }) => view);
  return { select: fits(names) ? names : ['*'], wider: true };
}
