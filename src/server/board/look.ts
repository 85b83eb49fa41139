import { setImmediate as turn } from 'node:timers/promises';
import { formatError } from '../../errors/format.ts';
import type { Graph } from '../../graph/graph.ts';
import { Selection } from '../../graph/selection.ts';
import { type LedgerRecord, tokenOf } from '../../ledger/record.ts';
import type { OpenProject } from '../../library/open-project.ts';
import type { Facts } from '../../plan/facts.ts';
import { survey } from '../../run/survey.ts';
import type { Workspace } from '../../run/workspace.ts';

/**
 * What the engine and the source files held at one time. Asking Hive for every table takes long, so the page asks
 * seldom, and in between lets the ledger say what was built since.
 */
export interface Look extends Omit<Facts, 'records'> {
  readonly time?: number;
  /** A build with this token or a later one may have published after the look. */
  readonly since: number;
  /** Why a later look failed. */
  readonly error?: string;
}

/** With this one, the ledger says it all. */
export const NO_LOOK: Look = { present: new Map(), arrived: new Map(), changes: new Map(), since: 0 };

export async function takeLook(project: OpenProject): Promise<Look> {
  const { workspace } = project;
  const { graph } = project.target([]);
  try {
    const time = Date.now();
    const since = await workspace.ledger.earliestToken();
    const scope = new Selection();
    // Looking at a database's table can mean reading all of it, which an open page must not keep doing.
    for (const { name, recipe } of graph.views)
      scope.add(name, recipe.kind === 'database' ? [] : Array(graph.partitions(name).size).keys());
    const { present, arrived, changes } = await survey(workspace, graph, scope);
    return { present, arrived, changes, time, since };
  } catch (error) {
    return { ...NO_LOOK, error: workspace.journal.maskError(formatError(error)) };
  }
}

/** The ledger as it is now, and the look for all that the ledger knows no better. */
export async function factsSince({ ledger }: Workspace, graph: Graph, scope: Selection, look: Look): Promise<Facts> {
  const views = graph.views.filter(({ name }) => scope.hasView(name));
  const records = await ledger.records([
    ...new Set(views.flatMap(({ name, inputs }) => [name, ...inputs.map(({ view }) => view)])),
  ]);
  const isNewer = (record?: LedgerRecord): boolean => !!record?.version && tokenOf(record) >= look.since;
  const [present, arrived] = [new Map(look.present), new Map(look.arrived)];
  for (const [view, own] of records) {
    const seen = present.get(view) ?? new Set();
    const built = [...own.keys()].filter((name) => !seen.has(name) && isNewer(own.get(name)));
    if (built.length > 0) present.set(view, new Set([...seen, ...built]));
    const { recipe } = graph.view(view);
    if (recipe.kind === 'database') arrived.set(view, new Map([['', own.get('')?.inputs || 'unseen']]));
    else if (!('statements' in recipe)) {
      const known = arrived.get(view) ?? new Map<string, string>();
      // Without a look, what has failed must still have arrived, or it would seem to wait.
      const loaded = [...own].filter(
        ([name, record]) => isNewer(record) || (record.mark === 'failed' && !look.time && !known.has(name)),
      );
      arrived.set(
        view,
        new Map([...known, ...loaded.map(([name, { inputs }]) => [name, inputs || 'unseen'] as const)]),
      );
    }
    await turn();
  }
  return { records, present, arrived, changes: look.changes };
}
