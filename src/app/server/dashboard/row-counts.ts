import { engineFor } from '../../../engines/engine.ts';
import { partitionName } from '../../../hiveql/partition-names.ts';
import type { CompiledView } from '../../../model/compiled.ts';
import type { Partition } from '../../../model/graph/partitions.ts';
import { isSkipped } from '../../../model/records/record.ts';
import { countQuery } from '../../../project/compile/checks.ts';
import type { Uses } from '../../../run/workspace.ts';
import type { OpenProject } from '../../library/open-project.ts';
import { HttpError } from '../http-error.ts';
import { selectOnePartition } from './partition.ts';

const MAX_CACHED = 10_000;
const MAX_AT_ONCE = 4;
const TIMEOUT_MS = 5 * 60_000;

/** Hive's statistics can be out of date, so this counts the rows, once for each version of a partition. */
export class RowCounts {
  private readonly cached = new Map<string, Promise<number>>();
  private counting = 0;

  constructor(private readonly project: OpenProject) {}

  /** The selector is only used to find a declared partition, so no text of the user's reaches the engine. */
  async count(selector: string, user: string): Promise<number> {
    const { state } = this.project.workspace;
    const { graph, view, index } = selectOnePartition(this.project, selector);
    const partition = graph.partitions(view).at(index);
    const snapshot = await state.ledger.snapshot(new Map([[view, [partition.name]]]));
    const record = snapshot.get(view)?.records.get(partition.name);
    const { table, step } = graph.view(view);
    if (step.tableless) throw new HttpError(404, `${view} is a step without a table`, 'It has no rows to count.');
    if (isSkipped(record)) return 0;
    if (step.ownsTable && (!record?.version || record.mark === 'pruned'))
      throw new HttpError(404, `${selector} has no data`, 'Build it first.');
    const key = `${view}/${partition.name}@${record?.version}`;
    const cached = this.cached.get(key);
    if (cached) return cached;
    if (this.counting >= MAX_AT_ONCE)
      throw new HttpError(429, `${MAX_AT_ONCE} counts are under way`, 'Try again in a moment.');

    this.counting++;
    const rowCount = queryRowCounts(this.project.workspace, graph.view(view), [partition], user)
      .then((counts) => counts.get(partition.name) ?? 0)
      .finally(() => this.counting--);
    // Someone else's table, a Hive view, or a table that a build is changing, can have other rows under the same version.
    const mayChange = !step.ownsTable || table.hiveView || record?.mark === 'unsettled' || record?.mark === 'failed';
    if (this.cached.size >= MAX_CACHED) this.cached.clear();
    this.cached.set(key, rowCount);
    // Such a count is shared only while it is under way, as the page asks again if a proxy has cut its request.
    const forget = (): boolean => this.cached.delete(key);
    rowCount.then(mayChange ? forget : undefined, forget);
    return rowCount;
  }
}

/** Sends one query, which the audit log has under that user. A partition without rows is left out. */
export async function queryRowCounts(
  { engine, statementLog }: Uses<'engine' | 'statementLog'>,
  view: CompiledView,
  partitions: readonly Partition[],
  user: string,
): Promise<Map<string, number>> {
  const { table } = view;
  const query = countQuery({ table, rows: table, partitions }, []);
  const { rows } = await statementLog.withContext({ user, view: view.name, onStatement: () => undefined }, () =>
    engineFor(engine, view).sql.query([query], { settings: [], functions: [] }, AbortSignal.timeout(TIMEOUT_MS)),
  );
  const [only, second] = partitions;
  const nameOf = (row: (typeof rows)[number]): string =>
    only && !second ? only.name : partitionName(table.keyColumns, row.slice(0, -1).map(String));
  return new Map(rows.map((row) => [nameOf(row), Number(row.at(-1))]));
}
