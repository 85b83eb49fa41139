import { buildOf } from '../../compile/build.ts';
import { createDatabase, createFunction, createTable, stagedJarName } from '../../compile/ddl.ts';
import { insertOf, likelyOutputs } from '../../compile/insert.ts';
import type { CompiledView } from '../../compile/model.ts';
import { textOf } from '../../compile/sql.ts';
import type { Graph } from '../../graph/graph.ts';
import { partitionOf } from '../../graph/partitions.ts';
import { tableLabel } from '../../hiveql/quoting.ts';
import { batchesOf } from '../../plan/batches.ts';
import { EXIT, type Invocation } from '../invocation.ts';
import { briefly, rangesOf } from '../show/ranges.ts';

interface Listing {
  readonly view: string;
  readonly ddl: string[];
  readonly builds: { readonly partitions: string[]; readonly statements: string[] }[];
}

export async function compile(call: Invocation, selectors: readonly string[]): Promise<number> {
  const { graph, selection } = await call.target(selectors);
  const views = graph.views.filter(({ name }) => selection.hasView(name));
  const listings = views.map((view) => listingOf(graph, view, selection.of(view.name)));
  call.answer(
    () => listings,
    () =>
      views.flatMap((view, at) => {
        const { ddl, builds } = listings[at] as Listing;
        const titles = batchesOf(graph, view.name, selection.of(view.name)).map(({ indexes }) =>
          briefly(rangesOf(graph.partitions(view.name), indexes)),
        );
        return [
          `-- ${view.name}${sourceNote(view)}`.replace(/\p{Cc}/gu, ' '),
          ...ddl.map((statement) => `${statement};`),
          ...builds.flatMap(({ statements }, number) => [
            '',
            `-- ${view.name} ${titles[number] ?? ''}`.trimEnd(),
            ...statements.map((statement) => `${statement};`),
          ]),
          '',
        ];
      }),
  );
  return EXIT.done;
}

function listingOf(
  graph: Graph,
  { name, table, recipe, partitioning }: CompiledView,
  indexes: readonly number[],
): Listing {
  if (recipe.kind === 'table') return { view: name, ddl: [], builds: [] };
  const ddl = [createDatabase(table.name.database), createTable(table)];
  if (recipe.kind === 'file') return { view: name, ddl, builds: [] };

  const functions = recipe.functions.map((udf) =>
    createFunction(
      udf,
      udf.jars.map((jar) => `<staging>/${stagedJarName(jar)}`),
    ),
  );
  const batches = batchesOf(graph, name, indexes).map((batch) =>
    batch.indexes.map((index) => graph.partitions(name).at(index)),
  );
  // A view whose first period is not over yet is shown as it will be built then.
  const upcoming = [
    partitionOf(partitioning, partitioning.time?.start ?? 0, graph.partitions(name).combinations[0] ?? []),
  ];
  const builds = (batches.length > 0 ? batches : [upcoming]).map((partitions) => {
    const build = buildOf(table, recipe, partitions, { id: 'compile', time: graph.now });
    const statements = build.kind === 'script' ? build.statements : [insertOf(build, likelyOutputs(build)).statement];
    return {
      partitions: partitions.map((partition) => partition.name),
      statements: [...build.settings.map((setting) => `SET ${setting}`), ...statements.map(textOf)],
    };
  });
  return { view: name, ddl: [...ddl, ...functions], builds };
}

function sourceNote({ recipe, table }: CompiledView): string {
  if (recipe.kind === 'table') return ` is the table ${tableLabel(table.name)}, which Skep never writes`;
  return recipe.kind === 'file' ? ` is loaded from ${textOf(recipe.pattern)}` : '';
}
