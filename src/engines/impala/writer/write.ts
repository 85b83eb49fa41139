import { OperationError } from '../../../base/errors/errors.ts';
import { DEFAULT_PARTITION, partitionName, partitionPrefix, partitionValues } from '../../../hiveql/partition-names.ts';
import { quoteName, quoteTable } from '../../../hiveql/quoting.ts';
import { outerTokens } from '../../../hiveql/statements.ts';
import { is } from '../../../hiveql/tokens.ts';
import { partitionColumns } from '../../../model/all-columns.ts';
import type { TableDefinition } from '../../../model/compiled.ts';
import type { Partition } from '../../../model/graph/partitions.ts';
import type { Result } from '../../../model/result.ts';
import { type Sql, withSqlText } from '../../../model/sql/sql.ts';
import type { WriteGuard } from '../../engine.ts';
import type { PartitionWrite, WriteTarget } from '../../hive/table-format.ts';
import { RowCounts } from '../../row-counts.ts';
import type { Build } from '../../sql/build.ts';
import type { Counting, Insert } from '../../sql/insert.ts';
import type { Session } from '../../thrift/session.ts';
import { countFiles } from '../metastore/partitions.ts';
import { partitionClause } from '../partition-sql.ts';
import { lastWarnings } from '../server/warnings.ts';
import { insertSql, overwriteSql, withGroupsOfRe2 } from './insert.ts';

const PARTITIONS_PER_STATEMENT = 500;

/** Replaces some partitions of one table, in one session. */
export class ImpalaWrite implements PartitionWrite {
  private readonly table: TableDefinition;
  private readonly partitions: readonly Partition[];
  private readonly columns: readonly string[];

  constructor(
    private readonly session: Session,
    target: WriteTarget,
    private readonly guard: WriteGuard,
  ) {
    ({ table: this.table, partitions: this.partitions } = target);
    this.columns = partitionColumns(this.table);
  }

  /**
   * A dynamic INSERT OVERWRITE leaves the old rows of a partition that it has no row for. Impala says which ones it wrote,
   * and the others are emptied once it has succeeded.
   */
  async insert(insert: Insert): Promise<void> {
    const { counting } = insert;
    if (counting?.strays.length) await this.reportStrays(insert, counting);
    await this.send(insertSql(insert));
    const writtenRows = this.session.lastReport?.writtenRows;
    if (!writtenRows) throw new OperationError('Impala did not say what the INSERT wrote');
    this.reportRows([...writtenRows.values()].reduce((sum, rows) => sum + rows, 0));
    if (!counting || this.columns.length === 0) return;
    const folders = [...writtenRows.keys()].map((folder) => folder.replace(/\/$/, ''));
    const written = new Set(folders.map((folder) => partitionName(this.columns, partitionValues(folder))));
    const existing = await this.listExisting();
    const leftOver = [...existing.keys()].filter((name) => !written.has(name));
    const placeholders = this.placeholders([...written]);
    await this.makeEmpty([...new Set([...leftOver, ...placeholders])], existing);
    await this.dropPartitions(leftOver.filter((name) => !placeholders.includes(name)));
  }

  async script({ statements }: Pick<Build, 'statements'>): Promise<void> {
    for (const statement of statements) await this.send(statement);
    this.reportRows(undefined);
    if (this.columns.length === 0) return;
    const existing = await this.listExisting();
    await this.makeEmpty(this.placeholders([...existing.keys()]), existing);
  }

  async drop(): Promise<void> {
    await this.dropPartitions([...(await this.listExisting()).keys()]);
  }

  /** Impala has no insert into two tables, so this takes a query of its own. It comes first, as its error keeps the old rows. */
  private async reportStrays(insert: Insert, counting: Counting): Promise<void> {
    const counts = new RowCounts({ ...insert, counting });
    counts.add(await this.count(counting, `\nWHERE ${counting.strays.join(' OR ')}`));
    // Which partitions get rows matters only if a period was misspelled.
    if (counts.hasMisspelled) counts.add(await this.count(counting, counting.where));
    counts.report(this.guard.warn);
  }

  private count(counting: Counting, where: string): Promise<Result['rows']> {
    const query = withGroupsOfRe2(counting.query(where));
    return withSqlText(query, async (text) => (await this.session.run(text, this.guard.signal)).rows);
  }

  private reportRows(rows: number | undefined): void {
    this.guard.reportRows?.(this.table.name, this.partitions.length, rows);
  }

  /** The names under which those partitions are stored, empty, that have none of `names`. */
  private placeholders(names: readonly string[]): string[] {
    const covered = new Set(names.map((name) => partitionPrefix(name, this.table.keyColumns.length)));
    const defaults = this.table.dynamicColumns.map(() => DEFAULT_PARTITION);
    const missing = this.partitions.filter(({ name }) => !covered.has(name));
    return missing.map(({ values }) => partitionName(this.columns, [...values, ...defaults]));
  }

  /** The number of files in each of the table's partitions that belong to this write. */
  private async listExisting(): Promise<Map<string, number>> {
    const ours = new Set(this.partitions.map(({ name }) => name));
    const all = await countFiles(this.session, this.table.name);
    return new Map([...all].filter(([name]) => ours.has(partitionPrefix(name, this.table.keyColumns.length))));
  }

  /** An overwrite with no rows removes a partition's files. Even a new partition can have some, from a table that is gone. */
  private async makeEmpty(names: readonly string[], existing: ReadonlyMap<string, number>): Promise<void> {
    const { table } = this;
    const added = names
      .filter((name) => !existing.has(name))
      .map((name) => partitionClause(table, partitionValues(name)));
    for (let at = 0; at < added.length; at += PARTITIONS_PER_STATEMENT)
      await this.alter(`ADD IF NOT EXISTS${added.slice(at, at + PARTITIONS_PER_STATEMENT).join('')}`);
    const files = added.length > 0 ? await this.listExisting() : existing;
    const noRows = `SELECT ${table.columns.map(({ name }) => quoteName(name)).join(', ')} FROM ${quoteTable(table.name)} LIMIT 0`;
    for (const name of names.filter((each) => files.get(each) !== 0))
      await this.send([{ text: `${overwriteSql(table, partitionValues(name))} ${noRows}` }]);
  }

  private async dropPartitions(names: readonly string[]): Promise<void> {
    for (const name of names) await this.alter(`DROP IF EXISTS${partitionClause(this.table, partitionValues(name))}`);
  }

  private alter(action: string): Promise<void> {
    return this.send([{ text: `ALTER TABLE ${quoteTable(this.table.name)} ${action}` }]);
  }

  /** When Impala reports an INSERT as finished, its files have moved and the metastore has its partitions. */
  private async send(statement: Sql): Promise<void> {
    const { session, guard } = this;
    await guard.confirm();
    await withSqlText(statement, (text) => {
      if (outerTokens(text).some((token) => is(token, 'insert'))) guard.countInsert();
      return session.run(text, guard.signal);
    });
    for (const warning of lastWarnings(session)) guard.warn?.(`Impala warns: ${warning}`);
  }
}
