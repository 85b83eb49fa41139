import { configError, OperationError } from '../../base/errors/errors.ts';
import { didYouMean } from '../../base/errors/suggest.ts';
import type { StatementLog } from '../../engines/audit/statement-log.ts';
import { tableLabel } from '../../hiveql/quoting.ts';
import { allColumns } from '../../model/all-columns.ts';
import type { CompiledProject, CompiledView } from '../../model/compiled.ts';
import type { Graph } from '../../model/graph/graph.ts';
import { Selection } from '../../model/graph/selection.ts';
import { viewStatus } from '../../plan/status.ts';
import type { PlanRequest } from '../../run/planning/plan-for.ts';
import { gatherStatus } from '../../run/planning/status.ts';
import { openReadOnly, type ReadOnlyEnvironment } from '../../run/trial/read-only.ts';
import type { Workspace } from '../../run/workspace.ts';
import { otherCaveats, ownCaveats } from './caveats.ts';
import { type CompareOptions, isSameWarehouse } from './compare-tables.ts';
import { diffView, emptyDiff, type ViewDiff } from './diff-view.ts';
import { findExposedColumns } from './exposed-columns.ts';
import { otherNames } from './match-columns.ts';
import { type DiffEnvironment, findStoredView, type StoredView } from './stored-view.ts';

export interface DiffRequest extends PlanRequest, Omit<CompareOptions, 'statementLog'> {
  /** The same files, compiled for the other environment. */
  readonly against: CompiledProject;
  /** Sees the statements that are sent to the other environment. */
  readonly againstLog?: StatementLog;
  readonly key?: readonly string[];
}

/**
 * Compares the selected views with those of another environment, and gives each result as soon as it is known. A view
 * for which both use the same table is left out. An error in one view is part of its result.
 */
export async function* diffViews(workspace: Workspace, request: DiffRequest): AsyncGenerator<ViewDiff> {
  const { graph, selection, against, signal } = request;
  const views = comparedViews(request);
  const own: DiffEnvironment = { project: graph.project, engine: workspace.engine, ledger: workspace.state.ledger };
  const opened: ReadOnlyEnvironment[] = [];
  try {
    // A view that the other environment defers is compared with the table that it reads.
    for (const project of [against, ...(against.deferral ? [against.deferral.base] : [])])
      opened.push(await openReadOnly(project, workspace.env, project === against ? request.againstLog : undefined));
    const exposed = await findExposedColumns(graph.project.deferral?.base ?? graph.project, [own, ...opened]);
    const statusesOf = await readStatuses(workspace, request, views);
    for (const name of views) {
      const other = opened[readsFrom(against.views.get(name)) ? 1 : 0] as DiffEnvironment;
      try {
        const [before, after] = await Promise.all([findStoredView(other, name), findStoredView(own, name)]);
        if (before && after && isSameTable(before, after)) continue;
        const [view, indexes, key] = [graph.view(name), selection.of(name), request.key];
        const tables = { before, after };
        const diff = await diffView(
          { graph, view, indexes, tables, key, exposed: exposed.get(name) ?? new Map() },
          { ...request, statementLog: workspace.statementLog },
        );
        const caveats = before && diff.indexes.length > 0 ? await otherCaveats(graph, before, name, diff.indexes) : [];
        yield { ...diff, caveats: [...ownCaveats(graph, statusesOf(name, diff.indexes)), ...caveats] };
      } catch (error) {
        if (signal.aborted || !(error instanceof OperationError)) throw error;
        yield { ...emptyDiff(name), error };
      }
    }
  } finally {
    for (const each of opened) await each.close();
  }
}

/** The selected views that have a table of this environment's own. Throws if the key names a column that none has. */
export function comparedViews({ graph, selection, key }: PlanRequest & Pick<DiffRequest, 'key'>): string[] {
  const views = selection
    .views(graph)
    .filter((view) => !readsFrom(graph.view(view)) && !graph.view(view).step.tableless);
  checkKey(graph, views, key);
  return views;
}

/** The environment from which a trial takes a view that it does not build. */
function readsFrom(view: CompiledView | undefined): string | undefined {
  return view?.step.deferredTo ?? view?.step.copiedFrom;
}

function isSameTable(a: StoredView, b: StoredView): boolean {
  return isSameWarehouse(a.environment.engine, b.environment.engine) && tableLabel(a.table) === tableLabel(b.table);
}

/** A column that no view has is a mistake. A view that lacks one which others have only does without the key. */
function checkKey(graph: Graph, views: readonly string[], key: readonly string[] = []): void {
  const known = views.flatMap((name) => {
    const view = graph.view(name);
    return allColumns(view.table).flatMap((column) => [column.name, ...otherNames(view, column.name)]);
  });
  const unknown = views.length > 0 ? key.find((column) => !known.includes(column)) : undefined;
  if (unknown === undefined) return;
  throw configError(
    `--key names the column ${unknown}, which none of the compared views has`,
    didYouMean(unknown, known) ?? 'Name columns that tell the rows of a partition apart, as in --key shop,order_id.',
  );
}

/** Tables can be compared even where a source cannot be reached, and so nothing is known of their freshness. */
async function readStatuses(workspace: Workspace, { graph, selection, warn }: DiffRequest, views: readonly string[]) {
  const compared = new Selection();
  for (const view of views) compared.add(view, selection.of(view));
  const status = await gatherStatus(workspace, { graph, selection: compared }).catch((error) => {
    if (!(error instanceof OperationError)) throw error;
    warn(`cannot tell which partitions of ${graph.project.environment.name} are stale: ${error.message}`);
  });
  return (view: string, indexes: readonly number[]) =>
    status ? viewStatus(status.plan, view, indexes, status.activity) : [];
}
