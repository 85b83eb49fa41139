// A record's checksums include names: of the table and its columns, of the tables in the SQL, and of the inputs. Each
// checksum that matches the present definitions under the former names is replaced by the present one. One that does not
// match stays, so whatever was stale, or has been edited as well, is still stale. Converting twice changes nothing.

import type { CompiledView } from '../../model/compiled.ts';
import { formerReads, Graph, type InputRead } from '../../model/graph/graph.ts';
import { inputsThroughViews } from '../../model/hive-views.ts';
import type { LedgerRecord, Records } from '../../model/records/record.ts';
import { ledgerName, type Renames } from '../../model/renames.ts';
import { inputDigests } from '../../plan/digest.ts';
import { asOutdated, computedReaders } from '../../plan/outdated-readers.ts';
import { formerChecksums } from '../../project/renames/former-checksums.ts';
import type { Uses } from '../workspace.ts';
import { graphWithNames } from './former-graph.ts';

export type RecordConverter = (partition: string, record: LedgerRecord) => LedgerRecord;

/** The views whose records a rename concerns: the renamed ones, and those that read them. */
export function affectedViews({ views, project }: Graph, renames: Renames): CompiledView[] {
  return views.filter((view) => [view.name, ...inputsThroughViews(project, view)].some((name) => renames.has(name)));
}

/** Reads records by the views' present names, wherever the ledger still has them. */
export async function readRecords(
  { project, state }: Uses<'project' | 'state'>,
  views: readonly CompiledView[],
  renames: Renames,
): Promise<Map<string, Records>> {
  const names = [...new Set(views.flatMap((view) => [view.name, ...inputsThroughViews(project, view)]))];
  const stored = await state.ledger.records(names.map((name) => ledgerName(renames, name)));
  return new Map(names.map((name) => [name, stored.get(ledgerName(renames, name)) as Records]));
}

/** The records of some views and their inputs, and those of some earlier pending renames that are not done by now. */
export async function recordsAfterRenames(
  workspace: Uses<'project' | 'state' | 'steps'>,
  graph: Graph,
  views: readonly CompiledView[],
  renames: Renames | undefined,
): Promise<{ records: Map<string, Records>; renames?: Renames }> {
  if (!renames) return { records: await readRecords(workspace, views, new Map()) };
  const sizes = await workspace.state.ledger.sizes([...renames.values()].map(({ from }) => from.name));
  const pending = new Map([...renames].filter(([, { from }]) => sizes.get(from.name)));
  const records = convertRecords(workspace, graph, await readRecords(workspace, views, pending), pending);
  return { records, renames: pending };
}

/** The records as they are once the renames are done. */
export function convertRecords(
  workspace: Uses<'steps'>,
  graph: Graph,
  records: ReadonlyMap<string, Records>,
  renames: Renames,
): Map<string, Records> {
  const converterFor = recordConverters(workspace, graph, records, renames);
  const converted = new Map(records);
  for (const view of affectedViews(graph, renames).filter(({ name }) => records.has(name))) {
    const convert = converterFor(view);
    const own = [...(records.get(view.name) as Records)];
    converted.set(view.name, new Map(own.map(([partition, record]) => [partition, convert(partition, record)])));
  }
  return converted;
}

/** `records` must have those of the views' inputs, by their present names. */
export function recordConverters(
  { steps }: Uses<'steps'>,
  graph: Graph,
  records: ReadonlyMap<string, Records>,
  renames: Renames,
): (view: CompiledView) => RecordConverter {
  const formerName = (view: string): string => renames.get(view)?.from.name ?? view;
  const formerRecords = new Map([...records].map(([view, own]) => [formerName(view), own]));
  // A run may be for an earlier time, as a schedule's tick is, and other runs have built the periods since then.
  const graphs = [graph, new Graph(graph.project, new Date())].map((each) => {
    const formerGraph = graphWithNames(each, formerName);
    return { each, formerGraph, before: inputDigests(formerGraph, formerRecords), after: inputDigests(each, records) };
  });
  return (view) => {
    const former = formerChecksums(steps.definitionFor(view), graph.project, view, renames);
    const readsRenamed =
      !view.step.source && inputsThroughViews(graph.project, view).some((name) => formerName(name) !== name);
    const lookups = (readsRenamed ? graphs : []).map(({ each, ...digests }) => {
      const partitions = each.partitions(view.name);
      return {
        ...digests,
        indexes: new Map(partitions.indexes(partitions.all).map((at) => [partitions.name(at), at])),
      };
    });
    // Nobody can tell what a program makes of a column's new name.
    const seesNewNames =
      !!view.step.program &&
      [...renames].some(([input, { columns }]) => columns.length > 0 && computedReaders(graph, input).includes(view));
    const convertInputs = (partition: string, inputs: string): string => {
      for (const { indexes, formerGraph, before, after } of lookups) {
        const index = indexes.get(partition);
        if (index === undefined) continue;
        const reads = formerGraph.reads(formerName(view.name), index);
        const matches = (some: readonly InputRead[]): boolean => before(formerName(view.name), index, some) === inputs;
        // It may have been built before an input was given `rebuild: false`.
        if (matches(reads) || formerReads(reads).some(matches)) return after(view.name, index);
      }
      return inputs;
    };
    return (partition, record) => ({
      ...record,
      logic: former.logics.has(record.logic) ? view.logic : record.logic,
      schema: record.schema === former.schema ? view.schema : record.schema,
      inputs: seesNewNames ? asOutdated(record).inputs : convertInputs(partition, record.inputs),
    });
  };
}
