import type { CompiledView } from '../compile/model.ts';
import { tableLabel } from '../hiveql/quoting.ts';
import type { Lease } from '../ledger/lease.ts';
import { createTable, defineTable } from './tables.ts';
import type { Workspace } from './workspace.ts';

/** Makes sure, once for each, that the tables and functions that one run needs are there as they are defined. */
export class Preparations {
  private readonly done = new Map<string, Promise<void>>();

  constructor(private readonly workspace: Workspace) {}

  async table(view: CompiledView, allowDestructive: boolean, signal?: AbortSignal): Promise<void> {
    if (view.recipe.kind === 'table') return;
    await this.once(`${view.name} defined`, view.name, signal, (lease) =>
      defineTable(this.workspace, view, allowDestructive, lease),
    );
    this.done.set(view.name, Promise.resolve());
  }

  /** All that the view's SQL names. */
  async inputs(view: CompiledView, signal?: AbortSignal): Promise<void> {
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
    signal: AbortSignal | undefined,
    work: (lease: Lease) => Promise<void>,
  ): Promise<void> {
    const { ledger, leaseMs } = this.workspace;
    const known = this.done.get(key) ?? ledger.exclusively(subject, leaseMs, work, signal);
    this.done.set(key, known);
    return known.catch((error) => {
      this.done.delete(key);
      // It may have been given up for a reason of the build that began it, which is not this build's.
      if (error instanceof Error && error.name === 'AbortError' && !signal?.aborted)
        return this.once(key, subject, signal, work);
      throw error;
    });
  }

  private async createIfAbsent(view: CompiledView): Promise<void> {
    const [listing] = await this.workspace.engine.inventory([{ name: view.table.name, partitioned: false }]);
    if (!listing) await createTable(this.workspace, view);
  }
}
