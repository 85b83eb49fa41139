import { join } from 'node:path';
import { buildOf, type RunStamp } from '../compile/build.ts';
import { evidentOutputs, insertOf, outputsQuery } from '../compile/insert.ts';
import type { CompiledView, FileRecipe, SqlRecipe } from '../compile/model.ts';
import type { Load, Permit } from '../engines/engine.ts';
import { Fault } from '../errors/errors.ts';
import type { Partition } from '../graph/partitions.ts';
import { tableLabel } from '../hiveql/quoting.ts';
import { tableArrivals } from '../sources/table-source.ts';
import { withScratch } from '../stores/scratch.ts';
import type { Workspace } from './workspace.ts';

/** For each partition of a source, the digest of what was taken in, or why it could not be. */
export type Intake = Map<string, string | Fault>;

export async function runSql(
  { engine }: Workspace,
  view: CompiledView & { recipe: SqlRecipe },
  partitions: readonly Partition[],
  run: RunStamp,
  permit: Permit,
): Promise<void> {
  const build = buildOf(view.table, view.recipe, partitions, run);
  if (build.kind === 'script') return engine.script(build, permit);
  const outputs =
    evidentOutputs(build) ??
    (await engine.query([outputsQuery(build)], build, permit.signal)).columns.map((column) => column.name);
  return engine.insert(insertOf(build, outputs), permit);
}

/** A bad file fails its own partition, and the others of the batch are loaded. */
export function loadFiles(
  { engine, files, project }: Workspace,
  { table, recipe }: CompiledView & { recipe: FileRecipe },
  partitions: readonly Partition[],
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
  { engine }: Workspace,
  view: CompiledView,
  partitions: readonly Partition[],
): Promise<Intake> {
  const arrived = await tableArrivals(engine, view);
  const gone = (name: string): Fault =>
    new Fault(`${[tableLabel(view.table.name), name].join(' ').trim()} disappeared during the run`);
  return new Map(partitions.map(({ name }) => [name, arrived.get(name) ?? gone(name)]));
}
