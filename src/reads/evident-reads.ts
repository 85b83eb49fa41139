import type { Build } from '../compile/build.ts';
import type { CompiledView } from '../compile/model.ts';
import { textOf } from '../compile/sql.ts';
import { SqlFault } from '../errors/errors.ts';
import type { Graph } from '../graph/graph.ts';
import type { Location } from '../graph/locate.ts';
import { tableLabel } from '../hiveql/quoting.ts';
import { labelOf, mentionsIn } from '../hiveql/syntax/mentions.ts';
import { parseStatement } from '../hiveql/syntax/parse.ts';
import { type FilterColumn, partitionFilter } from '../hiveql/syntax/partition-filter.ts';
import type { Statement } from '../hiveql/syntax/tree.ts';
import { observedReach } from './observed-reach.ts';
import type { Trial } from './trial.ts';

/**
 * Whether a view's text is enough to show that it reads only what it declares, as with `WHERE dt = '${dt}'`. The text
 * gives the most that could be read. So it can only spare the engine the question, and never makes a finding.
 */
export async function evidentlyKeepsTo(graph: Graph, trial: Trial): Promise<boolean> {
  const { view, period } = trial;
  const trees = parsed(trial.buildAt(period));
  if (!trees || !mentionsIn(trees).every(({ source }) => trial.tables.includes(labelOf(source.table)))) return false;
  for (const declared of trial.bounded) {
    const input = graph.view(declared.view);
    const present = partitionsOf(graph, input);
    if (!present[0]) return false;
    const columns = columnsOf(input, present[0].values);
    const isNamed = mentionsIn(trees).some(({ source }) => labelOf(source.table) === tableLabel(input.table.name));
    if (!isNamed) continue;
    if (!partitionFilter(trees, input.table.name, columns)) return false;
    const probe = async (each: number, isLast?: boolean): Promise<Location[]> => {
      const filter = partitionFilter(parsed(trial.buildAt(each, isLast)) ?? [], input.table.name, columns);
      return filter ? present.filter(({ values }) => filter(values)) : present;
    };
    if (await observedReach({ reader: view, input, declared, period, present, probe })) return false;
  }
  return true;
}

/** Undefined if the text does not tell all: the parser does not know it, or settings or other statements have a say. */
function parsed({ statements }: Build): Statement[] | undefined {
  const texts = statements.map(textOf);
  if (texts.some((text) => text.includes('${'))) return undefined;
  try {
    const trees = texts.map((text) => parseStatement(text));
    return trees.every(({ kind }) => kind === 'query' || kind === 'insert') ? trees : undefined;
  } catch (error) {
    if (error instanceof SqlFault) return undefined;
    throw error;
  }
}

function partitionsOf(graph: Graph, input: CompiledView): (Location & { values: readonly string[] })[] {
  const partitions = graph.partitions(input.name);
  return Array.from({ length: partitions.size }, (_, index) => ({
    period: partitions.periodOf(index),
    by: partitions.combinations[partitions.combinationOf(index)] ?? [],
    values: partitions.at(index).values,
  }));
}

/** In someone else's table a column may be a number or a date. Those sort as text only where they are spelled alike. */
function columnsOf({ table, recipe }: CompiledView, sample: readonly string[]): FilterColumn[] {
  const spelling = (text: string): string => text.replace(/\d/g, '0');
  return table.keyColumns.map((name, at) => ({
    name,
    comparesAsText: (literal) =>
      recipe.kind !== 'table' || (/^\d/.test(literal) && spelling(literal) === spelling(sample[at] ?? '')),
  }));
}
