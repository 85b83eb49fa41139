import { OperationError } from '../../base/errors/errors.ts';
import { type TableName, tableLabel } from '../../hiveql/quoting.ts';
import type { CompiledProject, CompiledView } from '../../model/compiled.ts';
import type { ProcessEnv } from '../../model/process-env.ts';
import type { TableState } from '../../model/table-change.ts';
import type { StatementLog } from '../audit/statement-log.ts';
import { tombstoneTable } from '../sql/tombstones.ts';
import { prefixOf, workTablePrefix } from '../work-tables.ts';
import { Server } from './server.ts';

/** The servers of an environment, and which tables belong to which. A server is set up when it is first named. */
export class Servers {
  private readonly byName = new Map<string | undefined, Server>();
  private owners?: Map<string, CompiledView>;
  /** By engine and table: that engine is known to see the same table as its owner. */
  private readonly shared = new Set<string>();

  constructor(
    readonly project: CompiledProject,
    private readonly env: ProcessEnv,
    private readonly statementLog: StatementLog,
  ) {}

  get areSeveral(): boolean {
    return !!this.project.environment.engines?.size;
  }

  has(name: string | undefined): boolean {
    return name === undefined || !!this.project.environment.engines?.has(name);
  }

  /** A trial's stand-in may name an engine that is the default one here. */
  named(given: string | undefined): Server {
    const name = this.has(given) ? given : undefined;
    const server = this.byName.get(name) ?? new Server(name, this.project, this.env, this.statementLog);
    this.byName.set(name, server);
    return server;
  }

  /** One that has been connected to already. Impala may not have heard of a new table, so it does not count. */
  findInUse(): Server | undefined {
    return [...this.byName.values()].find(({ identified }) => identified && identified.dialect !== 'impala');
  }

  /** The first engine that is declared to be Spark. */
  findSpark(): Server | undefined {
    const { dialect, engines = [] } = this.project.environment;
    if (dialect === 'spark') return this.named(undefined);
    const [name] = [...engines].find(([, each]) => each.dialect === 'spark') ?? [];
    return name === undefined ? undefined : this.named(name);
  }

  /** The view whose table this is or was, or whose work table or tombstones. */
  ownerOf({ database, name }: TableName): CompiledView | undefined {
    this.owners ??= ownersOfTables(this.project);
    return this.owners.get(tableLabel({ database, name: prefixOf(name) ?? name }));
  }

  /** Throws unless `reader` sees the very table that `owner` has. */
  async assertShared(table: TableName, owner: Server, reader: Server): Promise<void> {
    const key = `${reader.name ?? ''} ${tableLabel(table)}`;
    if (this.shared.has(key)) return;
    const describe = async (server: Server): Promise<TableState | undefined> =>
      (await server.open()).engine.catalog.describe(table);
    const state = await describe(owner);
    if (!state) return;
    const seen = await describe(reader);
    const difference = seen ? folderDifference(state, seen) : 'does not find it';
    if (!difference) {
      this.shared.add(key);
      return;
    }
    // Another run may have dropped or rewritten the table between the two questions.
    const again = await describe(owner);
    const isMoving = !again || again.location !== state.location;
    throw new OperationError(`${owner.label} has the table ${tableLabel(table)}, but ${reader.label} ${difference}`, {
      remedy:
        'All engines of an environment must use one metastore, and their users must be allowed to see its tables.',
      transient: isMoving,
    });
  }

  async close(): Promise<void> {
    await Promise.all([...this.byName.values()].map((server) => server.close()));
  }
}

function ownersOfTables({ views }: CompiledProject): Map<string, CompiledView> {
  const withTables = [...views.values()].filter(({ step }) => !step.tableless);
  const entries = (view: CompiledView, name: TableName): [string, CompiledView][] =>
    [name, tombstoneTable(name).name, { ...name, name: workTablePrefix({ table: { name } }) }].map((each) => [
      tableLabel(each),
      view,
    ]);
  // A later entry wins: a name that one view has given up may be another's now, and a source may read a view's table.
  return new Map([
    ...withTables.flatMap((view) => view.formerNames?.views.flatMap(({ table }) => entries(view, table)) ?? []),
    ...withTables.filter(({ step }) => !step.ownsTable).flatMap((view) => entries(view, view.table.name)),
    ...withTables.filter(({ step }) => step.ownsTable).flatMap((view) => entries(view, view.table.name)),
  ]);
}

function folderDifference(own: TableState, seen: TableState): string | undefined {
  if (!own.location || !seen.location || plainFolder(own.location) === plainFolder(seen.location)) return undefined;
  return `finds another of that name, in ${seen.location} and not in ${own.location}`;
}

/** Engines differ in the slashes after the scheme, in what they escape, and in whether they give a default port. */
function plainFolder(location: string): string {
  return location.replace(/^(\w+:\/\/[^/:]+):\d+/, '$1').replace(/(%[\da-f]{2})+|[^a-z\d]/gi, '');
}
