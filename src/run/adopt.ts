import type { CompiledView } from '../compile/model.ts';
import { Fault } from '../errors/errors.ts';
import { Selection } from '../graph/selection.ts';
import { encodeRecord, isReadable, type LedgerRecord, type Records } from '../ledger/record.ts';
import { inputDigests } from '../plan/digest.ts';
import type { Facts } from '../plan/facts.ts';
import { changeByHand } from './by-hand.ts';
import type { Request } from './job.ts';
import type { Target } from './planning.ts';
import { Preparations } from './preparations.ts';
import { survey } from './survey.ts';
import { hasRows } from './table-contents.ts';
import type { Workspace } from './workspace.ts';

export interface Adoption {
  readonly adopted: Selection;
  /** Those of them that were built from other inputs than are there now. */
  readonly outdated: Selection;
  /** What was done to tables to make them fit their views. */
  readonly changes: Facts['changes'];
}

/**
 * Records the data that is there as fresh, and gives what changed. A partition keeps its version, so its readers stay
 * fresh. Inputs of which the ledger knows nothing are adopted too, or their first build would undo it all.
 */
export async function adopt(workspace: Workspace, { graph, selection }: Target, request: Request): Promise<Adoption> {
  const scope = selection.withInputs(graph);
  const facts = await survey(workspace, graph, scope, { unrecorded: true });
  const chosen = new Map<CompiledView, number[]>();
  for (const view of graph.views) {
    const indexes = await withData(workspace, facts, view, scope.of(view.name), (index) => {
      const name = graph.partitions(view.name).name(index);
      return selection.has(view.name, index) || !facts.records.get(view.name)?.has(name) ? name : undefined;
    });
    const redos = view.strategy && (await workspace.ledger.redos(view.name));
    if (indexes.some((index) => redos?.has(graph.partitions(view.name).name(index)))) {
      const remedy = `Run skep run ${view.name} first, which finishes that.`;
      throw new Fault(`a build of ${view.name} was cut short as it published, so rows may be missing`, { remedy });
    }
    chosen.set(view, indexes);
  }
  const filled = [...chosen].flatMap(([view, indexes]) => (indexes.length > 0 ? view : []));
  const changes = await fitTables(workspace, facts, filled);

  const records = new Map<string, Records>(facts.records);
  const [adopted, outdated] = [new Selection(), new Selection()];
  for (const [view, indexes] of chosen) {
    const { name, logic, schema } = view;
    const partitions = graph.partitions(name);
    const own = new Map(records.get(name));
    records.set(name, own);
    const changed = await changeByHand(
      workspace,
      { graph, view, indexes, request, outcome: 'adopted' },
      async (lease, some) => {
        const names = some.map((index) => partitions.name(index));
        const old = (await workspace.ledger.glimpse(new Map([[name, names]]))).get(name)?.records ?? new Map();
        // Versions first, for a view that reads its own past. After a build that did not end well, the data may be other.
        for (const each of names) {
          const version = isReadable(old.get(each)) ? old.get(each).version : lease.version;
          own.set(each, { logic, schema, inputs: '', version });
        }
        const digestOf = inputDigests(graph, records);
        const fresh = new Map<string, LedgerRecord>();
        const differing = some.filter((index) => {
          const each = partitions.name(index);
          const before: LedgerRecord | undefined = old.get(each);
          const built = before?.version ? before.inputs : undefined;
          const current =
            'statements' in view.recipe ? digestOf(name, index) : (facts.arrived.get(name)?.get(each) ?? built ?? '');
          // Whoever accepts an edit may not know that an input has changed too.
          const inputs = built !== undefined && (before?.logic !== logic || before.schema !== schema) ? built : current;
          if (built !== undefined && inputs !== built) outdated.add(name, [index]);
          const record = { ...(own.get(each) as LedgerRecord), inputs };
          return (!before || before.mark || encodeRecord(before) !== encodeRecord(record)) && fresh.set(each, record);
        });
        await lease.begin([...fresh.keys()].filter((each) => old.get(each)?.mark === 'unsettled'));
        await lease.record(fresh);
        return differing;
      },
    );
    if (changed.length > 0) adopted.add(name, changed);
  }
  return { adopted, outdated, changes };
}

/** A table that would lose data is refused. Those go first, so that a refusal leaves every table as it was. */
async function fitTables(
  workspace: Workspace,
  { changes }: Facts,
  views: readonly CompiledView[],
): Promise<Facts['changes']> {
  const preparations = new Preparations(workspace);
  const losing = views.filter(({ name }) => changes.get(name)?.loss);
  for (const view of new Set([...losing, ...views])) await preparations.table(view, false);
  const names = new Set(views.map(({ name }) => name));
  return new Map([...changes].filter(([name]) => names.has(name)));
}

/** `nameOf` gives nothing for a partition that is not wanted. */
async function withData(
  workspace: Workspace,
  { present, records }: Facts,
  view: CompiledView,
  indexes: readonly number[],
  nameOf: (index: number) => string | undefined,
): Promise<number[]> {
  const found = indexes.filter((index) => {
    const name = nameOf(index);
    return name !== undefined && present.get(view.name)?.has(name);
  });
  // An unpartitioned table is there as soon as it is made, even if nothing was ever written to it.
  const isDoubtful =
    view.table.keyColumns.length === 0 && view.recipe.kind !== 'table' && !records.get(view.name)?.get('')?.version;
  return found.length > 0 && isDoubtful && !(await hasRows(workspace, view)) ? [] : found;
}
