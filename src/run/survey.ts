import type { CompiledView } from '../compile/model.ts';
import { Fault } from '../errors/errors.ts';
import type { Graph } from '../graph/graph.ts';
import type { Selection } from '../graph/selection.ts';
import { partitionPrefix } from '../hiveql/partition-names.ts';
import type { Facts } from '../plan/facts.ts';
import { tableArrivals } from '../sources/table-source.ts';
import type { Workspace } from './workspace.ts';

/** Matches no record, so the source is built, and that build reports why it cannot be read. */
const UNREADABLE = 'unreadable';

/** Gathers what the planner needs about some partitions and their inputs: the only I/O of planning. */
export async function survey(workspace: Workspace, graph: Graph, scope: Selection): Promise<Facts> {
  const inScope = graph.views.filter((view) => scope.hasView(view.name));
  const names = new Set(inScope.flatMap((view) => [view.name, ...view.inputs.map((input) => input.view)]));
  const records = await workspace.ledger.records([...names]);

  const recorded = graph.views.filter((view) => view.recipe.kind !== 'table' && records.get(view.name)?.size);
  const listings = await workspace.engine.inventory(
    recorded.map(({ table }) => ({ name: table.name, partitioned: table.keyColumns.length > 0 })),
  );
  const present = new Map(
    recorded.map(({ name, table }, at) => [
      name,
      new Set(listings[at]?.map((partition) => partitionPrefix(partition, table.keyColumns.length))),
    ]),
  );

  const arrived = new Map<string, ReadonlyMap<string, string>>();
  for (const view of graph.views.filter(({ name }) => names.has(name))) {
    if (view.recipe.kind === 'file')
      arrived.set(view.name, await fileArrivals(workspace, graph, view, scope.of(view.name)));
    if (view.recipe.kind !== 'table') continue;
    const partitions = await tableArrivals(workspace.engine, view);
    arrived.set(view.name, partitions);
    present.set(view.name, new Set(partitions.keys()));
  }
  return { records, present, arrived };
}

async function fileArrivals(
  { files }: Workspace,
  graph: Graph,
  { name, table, recipe }: CompiledView,
  indexes: readonly number[],
): Promise<Map<string, string>> {
  const digests = new Map<string, string>();
  for (const index of indexes) {
    const partition = graph.partitions(name).at(index);
    try {
      const arrival = recipe.kind === 'file' ? await files.arrival(table, recipe, partition) : undefined;
      if (arrival) digests.set(partition.name, arrival.digest);
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      digests.set(partition.name, UNREADABLE);
    }
  }
  return digests;
}
