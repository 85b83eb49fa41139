import { join } from 'node:path';
import { type Build, buildOf, type RunStamp } from '../compile/build.ts';
import { evidentOutputs, type Insert, insertOf, outputsQuery } from '../compile/insert.ts';
import type { CompiledView, FileRecipe, SqlRecipe } from '../compile/model.ts';
import type { Engine, Load, Permit } from '../engines/engine.ts';
import { Fault } from '../errors/errors.ts';
import type { Graph } from '../graph/graph.ts';
import type { Partition } from '../graph/partitions.ts';
import { tableLabel } from '../hiveql/quoting.ts';
import type { Lease } from '../ledger/lease.ts';
import { NO_SUCH_PERIOD } from '../sources/readiness.ts';
import { tableArrivals } from '../sources/table-source.ts';
import { withScratch } from '../stores/scratch.ts';
import type { BuildJob } from './job.ts';
import type { Workspace } from './workspace.ts';

/** For each partition of a source, the digest of what was taken in, or why it could not be. */
export type Intake = Map<string, string | Fault>;

/** A source's partition, with the digest that the planner saw. */
type Expected = Partition & { readonly expected?: string };

export function permitOf(lease: Lease, partitions: readonly string[], signal: AbortSignal): Permit {
  return {
    token: lease.token,
    signal,
    confirm: () => lease.confirm().then(() => signal.throwIfAborted()),
    countInsert: () => undefined,
    writers: lease.writers(partitions),
  };
}

export async function insertFor(
  { engine }: { readonly engine: Pick<Engine, 'query'> },
  build: Build,
  signal?: AbortSignal,
): Promise<Insert> {
  const outputs =
    evidentOutputs(build) ?? (await engine.query([outputsQuery(build)], build, signal)).columns.map(({ name }) => name);
  return insertOf(build, outputs);
}

export async function runSql(
  workspace: Workspace,
  view: CompiledView & { recipe: SqlRecipe },
  partitions: readonly Partition[],
  run: RunStamp,
  permit: Permit,
): Promise<void> {
  const build = buildOf(view.table, view.recipe, partitions, run);
  if (build.kind === 'script') return workspace.engine.script(build, permit);
  return workspace.engine.insert(await insertFor(workspace, build, permit.signal), permit);
}

/** Another machine may have other source files than the one that planned the job, or none. */
export async function hasSameFiles({ files }: Workspace, graph: Graph, job: BuildJob): Promise<boolean> {
  const { table, recipe } = graph.view(job.view);
  if (recipe.kind !== 'file') return true;
  for (const { index, content } of job.partitions) {
    const arrival = await files.arrival(table, recipe, graph.partitions(job.view).at(index)).catch(() => undefined);
    if ((arrival?.digest ?? NO_SUCH_PERIOD) !== content) return false;
  }
  return true;
}

/** A bad file fails its own partition, and the others of the batch are loaded. */
export function loadFiles(
  { engine, files, project }: Workspace,
  { table, recipe }: CompiledView & { recipe: FileRecipe },
  partitions: readonly Expected[],
  permit: Permit,
): Promise<Intake> {
  return withScratch(join(project.root, '.skep', 'scratch'), async (scratch) => {
    const intake: Intake = new Map();
    const converted: Load['partitions'][number][] = [];
    for (const [at, partition] of partitions.entries()) {
      const file = join(scratch, `${at}.parquet`);
      try {
        intake.set(partition.name, await files.convert(table, recipe, partition, file, permit.signal));
        converted.push({ ...partition, file });
      } catch (error) {
        if (!(error instanceof Fault) || permit.signal.aborted) throw error;
        intake.set(partition.name, error);
      }
    }
    if (converted.length > 0) await engine.load({ table, partitions: converted }, permit);
    return intake;
  });
}

/** Someone else's table is only looked at. */
export async function noteTable(
  workspace: Workspace,
  view: CompiledView,
  partitions: readonly Expected[],
): Promise<Intake> {
  const arrived = await tableArrivals(workspace, view);
  const gone = (name: string): Fault =>
    new Fault(`${[tableLabel(view.table.name), name].join(' ').trim()} disappeared during the run`, { passing: true });
  return new Map(
    partitions.map(({ name, expected }) => [
      name,
      arrived.get(name) ?? (expected === NO_SUCH_PERIOD ? expected : gone(name)),
    ]),
  );
}
