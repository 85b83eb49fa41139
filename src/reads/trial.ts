import { type Build, buildOf } from '../compile/build.ts';
import type { CompiledView, Input, SqlRecipe } from '../compile/model.ts';
import type { Graph } from '../graph/graph.ts';
import { partitionOf } from '../graph/partitions.ts';
import { tableLabel } from '../hiveql/quoting.ts';

export type BoundedInput = Input & { readonly reach: readonly [number, number] };

/** What a view declares, and its SQL for any period, to be held against each other. */
export interface Trial {
  readonly view: CompiledView;
  /** Its own and its inputs', as `database.table`. */
  readonly tables: readonly string[];
  readonly bounded: readonly BoundedInput[];
  /** The newest that it has, or else its first. */
  readonly period: number;
  /** With the first or the last of its `by` values. */
  buildAt(period: number, isLast?: boolean): Build;
}

export function trialOf(graph: Graph, view: CompiledView, recipe: SqlRecipe): Trial {
  const { span, combinations } = graph.partitions(view.name);
  return {
    view,
    tables: [view, ...view.inputs.map((input) => graph.view(input.view))].map(({ table }) => tableLabel(table.name)),
    bounded: boundedInputs(graph, view),
    period: Math.max(span.first, span.last),
    buildAt(period, isLast) {
      const partition = partitionOf(view.partitioning, period, combinations.at(isLast ? -1 : 0) ?? []);
      return buildOf(view, recipe, [partition], { id: '0', time: graph.now });
    },
  };
}

/** The inputs of which a partition claims to read only some. `latest` has to look at all to find the newest. */
export function boundedInputs(graph: Graph, view: CompiledView): BoundedInput[] {
  return view.inputs.filter(
    (input): input is BoundedInput =>
      typeof input.reach === 'object' &&
      !input.trusted &&
      view.table.keyColumns.length > 0 &&
      graph.view(input.view).table.keyColumns.length > 0,
  );
}
