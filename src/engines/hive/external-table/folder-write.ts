import { DEFAULT_PARTITION, partitionName, partitionPrefix, partitionValues } from '../../../hiveql/partition-names.ts';
import { quoteName, quoteTable } from '../../../hiveql/quoting.ts';
import { outerTokens } from '../../../hiveql/statements.ts';
import { is } from '../../../hiveql/tokens.ts';
import type { TableDefinition } from '../../../model/compiled.ts';
import type { Partition } from '../../../model/graph/partitions.ts';
import type { Result } from '../../../model/result.ts';
import { type Sql, withSqlText } from '../../../model/sql/sql.ts';
import type { WriteGuard } from '../../engine.ts';
import { inRequests } from '../../refusals.ts';
import { partitionValue } from '../../row-counts.ts';
import { partitionSpec } from '../../sql/insert.ts';
import { inPartitionsSql } from '../../sql/partition-values.ts';
import type { Session } from '../../thrift/session.ts';
import { listPartitions } from '../catalog/metastore.ts';
import type { ServerCapabilities } from '../server/capabilities.ts';

const PARTITIONS_PER_STATEMENT = 500;

/**
 * Replaces some partitions of a table whose partitions are folders, in one session. This is the part that does not depend
 * on the server: afterwards each partition exists, and none has rows from before.
 */
export abstract class FolderWrite {
  protected readonly columns: string[];

  constructor(
    protected readonly session: Session,
    protected readonly server: ServerCapabilities,
    protected readonly table: TableDefinition,
    protected readonly partitions: readonly Partition[],
    protected readonly guard: WriteGuard,
  ) {
    this.columns = [...table.keyColumns, ...table.dynamicColumns];
  }

  protected abstract overwriteWithNoRows(values: readonly string[]): Promise<void>;
  protected abstract dropPartitions(names: readonly string[]): Promise<void>;

  /** Follows an insert that gave rows to the partitions `written`. Those that were there `before` and got none lose theirs. */
  protected async emptyUnwritten(before: readonly string[], written: readonly string[]): Promise<void> {
    const kept = new Set(written);
    const leftOver = before.filter((name) => !kept.has(name));
    const placeholders = this.missingFrom(written).map((partition) => this.placeholder(partition));
    await this.makeEmpty([...new Set([...leftOver, ...placeholders])]);
    await this.dropPartitions(leftOver.filter((name) => !placeholders.includes(name)));
  }

  /** Follows a script, which need not write every partition. */
  protected async addMissing(): Promise<void> {
    if (this.columns.length === 0) return;
    await this.makeEmpty(this.missingFrom(await this.listExisting()).map((partition) => this.placeholder(partition)));
  }

  protected listAll(): Promise<string[]> {
    return listPartitions(this.session, this.table.name);
  }

  protected specOf(values: readonly string[]): string {
    return partitionSpec(this.columns, values);
  }

  protected reportRows(rows: number | undefined, byPartition?: ReadonlyMap<string, number>): void {
    this.guard.reportRows?.(this.table.name, this.partitions.length, rows, byPartition);
  }

  /** The name under which an empty partition is stored. The metastore needs a value for each dynamic column. */
  private placeholder(partition: Partition): string {
    const defaults = this.table.dynamicColumns.map(() => DEFAULT_PARTITION);
    return partitionName(this.columns, [...partition.values, ...defaults]);
  }

  private missingFrom(names: readonly string[]): Partition[] {
    const covered = new Set(names.map((name) => partitionPrefix(name, this.table.keyColumns.length)));
    return this.partitions.filter((partition) => !covered.has(partition.name));
  }

  protected async listExisting(): Promise<string[]> {
    const ours = new Set(this.partitions.map((partition) => partition.name));
    const all = await this.listAll();
    return all.filter((name) => ours.has(partitionPrefix(name, this.table.keyColumns.length)));
  }

  /** An INSERT costs seconds, so it is spent only on a partition that holds rows, or that ADD PARTITION refuses. */
  private async makeEmpty(names: readonly string[]): Promise<void> {
    const reserved = names.filter((name) => name.includes(DEFAULT_PARTITION));
    const plain = names.filter((name) => !name.includes(DEFAULT_PARTITION));
    // Even a new partition can hold rows: an external table's folders outlive the metastore's entries.
    await this.alterPartitions('ADD IF NOT EXISTS', plain, ' ');
    const filled = await inRequests(plain, plain.length, (some) => this.findNonEmpty(some));
    for (const name of [...reserved, ...filled.flat()]) await this.overwriteWithNoRows(partitionValues(name));
  }

  private async findNonEmpty(names: readonly string[]): Promise<string[]> {
    const columns = this.columns.map(quoteName);
    const from = `FROM ${quoteTable(this.table.name)} WHERE ${inPartitionsSql(this.columns, this.table.partitionTypes, names.map(partitionValues))}`;
    // This probe needs no job. Selecting a real column keeps Hive from answering out of the metastore.
    const some = await this.read([{ text: `SELECT ${quoteName(this.table.columns[0]?.name ?? '')} ${from} LIMIT 1` }]);
    if (some.rows.length === 0) return [];
    if (names.length === 1) return [...names];
    const { rows } = await this.read([{ text: `SELECT DISTINCT ${columns.join(', ')} ${from}` }]);
    return rows.map((row) => partitionName(this.columns, row.map(partitionValue)));
  }

  protected async alterPartitions(verb: string, names: readonly string[], separator: string): Promise<void> {
    await inRequests(names, PARTITIONS_PER_STATEMENT, async (some) => {
      const specs = some.map((name) => this.specOf(partitionValues(name)));
      await this.change([{ text: `ALTER TABLE ${quoteTable(this.table.name)} ${verb} ${specs.join(separator)}` }]);
    });
  }

  protected read(query: Sql): Promise<Result> {
    return withSqlText(query, (text) => this.session.run(text, this.guard.signal));
  }

  /** Sends a statement that writes, with whatever the server needs before it. */
  protected change(statement: Sql): Promise<void> {
    return this.send(statement);
  }

  protected async send(statement: Sql): Promise<void> {
    await this.guard.confirm();
    await withSqlText(statement, (text) => {
      if (outerTokens(text).some((token) => is(token, 'insert'))) this.guard.countInsert();
      return this.session.run(text, this.guard.signal);
    });
  }
}
