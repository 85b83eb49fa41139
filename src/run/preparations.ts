import { setTimeout as sleep } from 'node:timers/promises';
import type { CompiledView } from '../compile/model.ts';
import { tableChange } from '../compile/table-change.ts';
import { Fault } from '../errors/errors.ts';
import { counted } from '../errors/suggest.ts';
import { quoteTable, tableLabel } from '../hiveql/quoting.ts';
import type { Lease } from '../ledger/lease.ts';
import type { Workspace } from './workspace.ts';

/** Leased like a partition, and no partition can have this name. */
const DEFINITION = '#definition';

/** Makes sure, once for each, that the tables and functions that builds need are there as they are defined. */
export class Preparations {
  private readonly done = new Map<string, Promise<void>>();

  constructor(private readonly workspace: Workspace) {}

  async prepare(view: CompiledView, allowDestructive: boolean, signal: AbortSignal): Promise<void> {
    if (view.recipe.kind === 'table') return;
    await this.once(`${view.name} ${allowDestructive}`, view.name, signal, (lease) =>
      this.defineTable(view, allowDestructive, lease),
    );
    // An optional input, or one that starts later, may have nothing built, and the query still has to find its table.
    for (const input of view.inputs.flatMap(({ view: name }) => this.workspace.project.views.get(name) ?? [])) {
      if (input.recipe.kind !== 'table')
        await this.once(input.name, input.name, signal, () => this.createIfAbsent(input));
    }
    for (const udf of 'functions' in view.recipe ? view.recipe.functions : []) {
      const name = `${tableLabel(udf)}()`;
      await this.once(name, name, signal, () => this.workspace.engine.registerFunction(udf));
    }
  }

  private once(
    key: string,
    subject: string,
    signal: AbortSignal,
    work: (lease: Lease) => Promise<unknown>,
  ): Promise<void> {
    const known = this.done.get(key) ?? this.exclusively(subject, signal, work);
    this.done.set(key, known);
    return known.catch((error) => {
      this.done.delete(key);
      // It may have been given up for a reason of the build that began it, which is not this build's.
      if (error instanceof Error && error.name === 'AbortError' && !signal.aborted)
        return this.once(key, subject, signal, work);
      throw error;
    });
  }

  private async exclusively(
    subject: string,
    signal: AbortSignal,
    work: (lease: Lease) => Promise<unknown>,
  ): Promise<void> {
    const { ledger, leaseMs } = this.workspace;
    while (true) {
      const lease = await ledger.acquire(subject, [DEFINITION], leaseMs);
      if (lease) return void (await work(lease).finally(() => lease.release()));
      await sleep(50, undefined, { signal });
    }
  }

  private async defineTable(view: CompiledView, allowDestructive: boolean, lease: Lease): Promise<void> {
    const { engine } = this.workspace;
    const { table } = view;
    const state = await engine.describe(table.name);
    const change = state && tableChange(state, table);
    if (change?.kind === 'alter') await engine.alterTable(table, change);
    if (change?.kind === 'recreate') {
      const lost = allowDestructive ? undefined : await this.contents(view, state?.partitionColumns ?? []);
      if (lost) {
        throw new Fault(`the table ${tableLabel(table.name)} cannot be changed in place: ${change.because}`, {
          at: { file: view.declared.file.path },
          remedy: `Undo that, or run with --allow-destructive to drop ${lost} and build the view again.`,
        });
      }
      await lease.confirm();
      await engine.dropTable(table.name);
    }
    if (!change || change.kind === 'recreate') await this.create(view);
    this.done.set(view.name, Promise.resolve());
  }

  /** What dropping the table would lose; nothing if it has no row, as after a first build that failed. */
  private async contents({ table }: CompiledView, partitionColumns: readonly string[]): Promise<string | undefined> {
    const { engine } = this.workspace;
    const probe = [{ text: `SELECT * FROM ${quoteTable(table.name)} LIMIT 1` }];
    if (partitionColumns.length === 0)
      return (await engine.query([probe], { settings: [], functions: [] })).rows.length > 0 ? 'its rows' : undefined;
    const [partitions = []] = await engine.inventory([{ name: table.name, partitioned: true }]);
    return partitions.length > 0 ? `its ${counted(partitions.length, 'partition')}` : undefined;
  }

  private async createIfAbsent(view: CompiledView): Promise<void> {
    const [listing] = await this.workspace.engine.inventory([{ name: view.table.name, partitioned: false }]);
    if (!listing) await this.create(view);
  }

  /** The records go first: an empty table must never pass for the one that they describe. */
  private async create(view: CompiledView): Promise<void> {
    await this.workspace.ledger.forget(view.name);
    await this.workspace.engine.createTable(view.table);
  }
}
