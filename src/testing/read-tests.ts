import type { CompiledProject, CompiledView, TableDefinition } from '../compile/model.ts';
import { Mistakes, type Position, type Problem } from '../errors/errors.ts';
import { didYouMean, listed } from '../errors/suggest.ts';
import { Graph } from '../graph/graph.ts';
import type { Partition } from '../graph/partitions.ts';
import { select } from '../graph/selectors.ts';
import { type Column, STRING } from '../hiveql/types.ts';
import { batchesOf } from '../plan/batches.ts';
import { checkShape } from '../project/check-shape.ts';
import { findTestFiles } from '../project/layout.ts';
import { locate } from '../project/passage.ts';
import { readSourceFile } from '../project/read-file.ts';
import { testSchema } from '../project/schema/test.ts';
import { YamlFile } from '../project/yaml-file.ts';
import { readRows, type TestRow } from './rows.ts';

const MOST_PARTITIONS = 1000;
/** A test may name any period, also one that is not over yet. */
const END_OF_TIME = new Date('9999-01-01T00:00:00Z');

export interface ViewTest {
  readonly view: string;
  readonly name: string;
  readonly at: Position;
  /** The partitions of each statement, in order. */
  readonly builds: readonly (readonly Partition[])[];
  /** By view. */
  readonly given: ReadonlyMap<string, readonly TestRow[]>;
  readonly expect: readonly TestRow[];
}

/** As a query sees them. */
export function allColumns({ columns, keyColumns, dynamicColumns }: TableDefinition): Column[] {
  const declared = columns.map(({ name }) => name);
  const partition = [...keyColumns, ...dynamicColumns].filter((name) => !declared.includes(name));
  return [...columns, ...partition.map((name) => ({ name, type: STRING }))];
}

/** Reads the test files of the wanted views, and reports all their mistakes. */
export function readTests(
  project: CompiledProject,
  isWanted: (view: string) => boolean,
  problems: Problem[],
): ViewTest[] {
  const graph = new Graph(project, END_OF_TIME);
  return findTestFiles(project.root).flatMap(({ path, view: name }) => {
    const view = project.views.get(name);
    if (!view || !('statements' in view.recipe)) {
      const remedy = didYouMean(name, project.views.keys()) ?? 'Name the file after a view: <view>.test.yml.';
      problems.push({ at: { file: path }, cause: `there is no view ${name} with SQL to test`, remedy });
      return [];
    }
    const file = isWanted(name) ? readSourceFile(project.root, path, problems) : undefined;
    const yaml = file && YamlFile.parse(file, problems);
    if (!yaml || Object.keys(yaml.data as object).length === 0) return [];
    if (Array.isArray(yaml.data)) return yaml.data.flatMap((_, at) => readTest(graph, view, yaml, at) ?? []);
    yaml.report(yaml.key([]), 'a test file is a list of tests', 'Begin each with "- name:".');
    return [];
  });
}

function readTest(graph: Graph, view: CompiledView, yaml: YamlFile, at: number): ViewTest | undefined {
  const { keys } = checkShape(yaml, testSchema, [at]);
  const inputs = view.inputs.map((input) => input.view);
  // A script may add to what its table holds.
  if (view.recipe.kind === 'script') inputs.push(view.name);
  const given = new Map<string, TestRow[]>();
  for (const [key, rows] of Object.entries(keys.given ?? {})) {
    const [name, path] = [key.toLowerCase(), [at, 'given', key]];
    if (!inputs.includes(name)) {
      const remedy =
        didYouMean(name, inputs) ?? (inputs.length > 0 ? `It reads ${listed(inputs)}.` : 'It reads no view.');
      yaml.report(yaml.key(path), `${key} is no input of ${view.name}`, remedy);
    } else if (graph.view(name).table.columns.length > 0) {
      given.set(name, readRows(yaml, path, rows ?? [], allColumns(graph.view(name).table)));
    }
  }
  for (const name of inputs.filter((input) => graph.view(input).table.columns.length === 0))
    yaml.report(
      yaml.key([at]),
      `${name} declares no columns, so a test cannot stand in for it`,
      'List its columns in tables.yml.',
    );
  const expect = readRows(yaml, [at, 'expect'], keys.expect ?? [], allColumns(view.table));
  const indexes = partitionsOf(graph, view, yaml, at, keys.partition);
  if (keys.name === undefined || !indexes) return undefined;
  const partitions = graph.partitions(view.name);
  const builds = batchesOf(graph, view.name, indexes).map((batch) =>
    batch.indexes.map((index) => partitions.at(index)),
  );
  const { file, line } = locate(yaml.value([at, 'name']));
  return { view: view.name, name: keys.name, at: { file, line }, builds, given, expect };
}

function partitionsOf(
  graph: Graph,
  view: CompiledView,
  yaml: YamlFile,
  at: number,
  text: string | undefined,
): number[] | undefined {
  if (text === undefined) return [0];
  const place = yaml.value([at, 'partition']);
  // Only up to the end of the last year that it names, so that an open range or a filter has an end.
  const years = text.match(/\b\d{4}\b/g)?.map(Number) ?? [new Date().getUTCFullYear()];
  const bounded = new Graph(graph.project, new Date(Date.UTC(Math.min(Math.max(...years), 9998) + 1, 0, 2)));
  try {
    const indexes = select(bounded, [`${view.name}/${text}`]).of(view.name);
    if (indexes.length <= MOST_PARTITIONS) return indexes;
    yaml.report(
      place,
      `these are ${indexes.length} partitions, and a test builds at most ${MOST_PARTITIONS}`,
      'Name fewer.',
    );
  } catch (error) {
    if (!(error instanceof Mistakes)) throw error;
    for (const { cause, remedy } of error.problems) yaml.report(place, cause, remedy);
  }
  return undefined;
}
