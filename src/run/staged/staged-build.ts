import type { SessionNeeds } from '../../compile/build.ts';
import { type Insert, misspelledFault } from '../../compile/insert.ts';
import type { TableDefinition } from '../../compile/model.ts';
import { sql } from '../../compile/sql.ts';
import { contentsOf, resultBuild, within, withKeys, workTables } from '../../compile/staging.ts';
import { type Loading, outcome } from '../../compile/strategies.ts';
import { type Permit, soleWriter } from '../../engines/engine.ts';
import { Fault } from '../../errors/errors.ts';
import { partitionPrefix } from '../../hiveql/partition-names.ts';
import { quoteTable } from '../../hiveql/quoting.ts';
import { innerTypes } from '../../hiveql/types.ts';
import { standing, type Work } from '../work.ts';
import type { Ask } from './findings.ts';
import { inspectLoad } from './inspect-load.ts';
import { publish, write } from './publish.ts';
import { runChecks } from './run-checks.ts';
import { stemOf } from './work-tables.ts';

export interface Filling extends SessionNeeds {
  /** Puts the load of the standing shares into a work table. */
  fill(stage: TableDefinition, permit: Permit): Promise<void>;
  /** The statement that it does so with, if it is a query's. */
  readonly insert?: Insert;
  /** The strategy is to see no stored rows. */
  readonly replaces?: boolean;
  /** The first load under this lease may still need its result table for a redo. */
  readonly isSecond?: boolean;
}

/** Builds by way of work tables: the load, what the strategy makes of it, the checks, and only then the view's table. */
export class StagedBuild {
  private readonly tables: ReturnType<typeof workTables>;
  /** For the work tables. */
  private readonly permit: Permit;
  private readonly ask: Ask;
  private readonly check: Ask;

  constructor(
    private readonly work: Work,
    private readonly filling: Filling,
  ) {
    const { workspace, view, permit } = work;
    this.tables = workTables(view, stemOf(view, permit.token) + (filling.isSecond ? '_2' : ''));
    this.permit = { ...permit, writers: soleWriter(permit.signal) };
    this.ask = (query) => workspace.engine.query([query], filling, permit.signal);
    const checksComplexValues = view.table.columns.some(({ type }) => innerTypes(type).length > 0);
    this.check = (query) => workspace.engine.query([query], { ...filling, checksComplexValues }, permit.signal);
  }

  async run(): Promise<void> {
    const { table, checks } = this.work.view;
    await this.build();
    const partitions = this.work.shares.filter(({ isUntouched }) => isUntouched);
    if (checks.length > 0 && partitions.length > 0)
      await runChecks(this.check, checks, { table, rows: table, partitions });
  }

  private async build(): Promise<void> {
    const { workspace, view, shares, lease } = this.work;
    const { strategy, table, checks } = view;
    const present = strategy ? await this.present() : new Set<string>();
    if (strategy?.kind === 'insert') await this.passOverRepeats(present);
    if (standing(shares).length === 0) return;

    await workspace.engine.createTable(this.tables.load);
    await this.filling.fill(this.tables.load, this.permit);
    await this.findMisspelled();
    await this.work.confirmInputs();
    const { load } = this.tables;
    const { replaces } = this.filling;
    const rows = strategy ? await this.apply({ strategy, table, load, replaces }, present) : load;
    if (checks.length > 0 && standing(shares).length > 0)
      await runChecks(this.check, checks, { table, rows, partitions: standing(shares) });

    const good = standing(shares);
    if (good.length === 0) return;
    const from = contentsOf(rows);
    if (strategy) await lease.promise(new Map(good.map(({ name, inputs }) => [name, { ...from, load: inputs }])));
    await publish(this.work, from, good, this.filling.settings);
  }

  private async present(): Promise<Set<string>> {
    const { name, keyColumns } = this.work.view.table;
    const [names = []] = await this.work.workspace.engine.inventory([{ name, partitioned: keyColumns.length > 0 }]);
    return new Set(names.map((each) => partitionPrefix(each, keyColumns.length)));
  }

  /** The other strategies give the same table however often they take one load. */
  private async passOverRepeats(present: ReadonlySet<string>): Promise<void> {
    const { name, table } = this.work.view;
    for (const share of standing(this.work.shares).filter((each) => present.has(each.name))) {
      const last = share.redone ?? (share.record?.version ? share.record.inputs : undefined);
      if (last === share.inputs) {
        share.isUntouched = true;
        if (!share.redone) share.warnings.push('it has the load of these inputs already, so nothing was added');
      } else if (!last) {
        const { rows } = await this.ask(
          sql`SELECT * FROM ${quoteTable(table.name)} WHERE ${within(table, [share])} LIMIT 1`,
        );
        const remedy = `Run skep adopt ${name}. Its rows then count as the present load, and the next one is added.`;
        if (rows.length > 0)
          share.fault = new Fault('it has rows, and the ledger does not know whether this load is among them', {
            remedy,
          });
      }
    }
  }

  /** As in a direct build, the query is run for this only if a partition got no row. */
  private async findMisspelled(): Promise<void> {
    const { insert } = this.filling;
    if (!insert?.misspelled) return;
    const filled = await this.ask(
      sql`SELECT DISTINCT ${withKeys(insert.table)} FROM ${quoteTable(this.tables.load.name)}`,
    );
    if (filled.rows.length >= insert.partitions.length) return;
    const [row] = (await this.ask(insert.misspelled)).rows;
    if (row) throw misspelledFault(insert, row);
  }

  private async apply(loading: Omit<Loading, 'partitions'>, present: ReadonlySet<string>): Promise<TableDefinition> {
    const { workspace, view, shares } = this.work;
    const { result } = this.tables;
    const { faults, cuts, empty } = await inspectLoad(this.ask, { ...loading, partitions: standing(shares) });
    for (const share of standing(shares)) {
      share.fault = faults.get(share.name);
      share.isUntouched =
        empty.has(share.name) && present.has(share.name) && !!share.record?.version && !loading.replaces;
      if (share.isUntouched && view.recipe.kind !== 'database')
        share.warnings.push('the load is empty, so its rows stay as they are');
    }
    const partitions = standing(shares);
    if (partitions.length === 0) return result;
    await workspace.engine.createTable(result);
    const build = resultBuild(result, outcome({ ...loading, partitions }, cuts), this.filling.settings);
    await write(this.work, build, this.permit);
    return result;
  }
}
