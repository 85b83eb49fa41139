import { randomUUID } from 'node:crypto';
import { isPermanent, OperationError } from '../../../base/errors/errors.ts';
import { DEFAULT_PARTITION } from '../../../hiveql/partition-names.ts';
import { quoteName, quoteTable } from '../../../hiveql/quoting.ts';
import { WHOLE_TABLE } from '../../../model/graph/partitions.ts';
import { type Sql, sql, sqlText } from '../../../model/sql/sql.ts';
import { PartitionLimitError } from '../../refusals.ts';
import { RowCounts } from '../../row-counts.ts';
import type { Build } from '../../sql/build.ts';
import { type Counting, type Insert, overwrite, selectFromQuery } from '../../sql/insert.ts';
import { firstColumn } from '../catalog/metastore.ts';
import type { PartitionWrite } from '../table-format.ts';
import { ensureCountsTable } from './counts-table.ts';
import { countedRows, hasRows, overwritesWhole } from './empty-overwrite.ts';
import { FolderWrite } from './folder-write.ts';
import { overwrittenSpecs } from './leftover-files.ts';
import { whileManaged } from './purge.ts';

/** Hive's statements for replacing partitions. */
export class ExternalTableWrite extends FolderWrite implements PartitionWrite {
  /**
   * A dynamic INSERT OVERWRITE leaves the old rows of a partition that it has no row for. Dropping the partitions first
   * would lose their rows if the insert failed, so such partitions are emptied after it has succeeded.
   */
  async insert(insert: Insert): Promise<void> {
    const { counting } = insert;
    if (!counting) {
      await this.insertPlainly(insert);
      if (!this.server.overwritesWithNothing && !insert.stage) await this.removeKeptRows(insert);
      return;
    }
    const isWorkTable = this.columns.length === 0;
    const before = isWorkTable ? [] : await this.listExisting();
    // Hive does not say what it wrote. If partitions existed before, the metastore cannot tell, so the insert counts.
    const isCounted = before.length > 0 || counting.strays.length > 0;
    const counted = isCounted ? await this.insertCounting(insert, counting) : undefined;
    if (!counted) await this.insertPlainly(insert);
    if (!isWorkTable) await this.emptyUnwritten(before, counted ?? (await this.listExisting()));
  }

  async script(script: Pick<Build, 'statements'>): Promise<void> {
    for (const statement of script.statements) {
      await this.change(statement);
      if (!this.server.overwritesWithNothing) await this.warnOfKeptRows(statement);
    }
    this.reportRows(undefined);
    await this.addMissing();
  }

  async drop(): Promise<void> {
    await this.dropPartitions(await this.listExisting());
  }

  private async insertPlainly({ statement }: Insert): Promise<void> {
    await this.change(statement);
    this.reportRows(this.session.lastWrittenRows);
  }

  /** Empties the partition if the insert had no rows and has left the old ones. Statistics alone never remove rows. */
  private async removeKeptRows(insert: Insert): Promise<void> {
    const { session, table, guard } = this;
    const [partition = WHOLE_TABLE] = this.partitions;
    if (await countedRows(session, table, partition)) return;
    if (!(await hasRows(session, table, partition, guard.signal))) return;
    const anyRow = await this.read(sql`${selectFromQuery({ ...insert, statements: [insert.query] }, '1')} LIMIT 1`);
    if (anyRow.rows.length > 0) return;
    await this.overwriteWithNoRows(partition.values);
    if (!(await hasRows(session, table, partition, guard.signal))) return;
    throw new OperationError(`the query gives no rows, but ${this.server.label} keeps the old ones`, {
      remedy: 'Remove the files of the partition, and run again.',
    });
  }

  /** A script's query cannot be run again to make sure, since the script may have changed what it reads. */
  private async warnOfKeptRows(statement: Sql): Promise<void> {
    const { session, table, guard } = this;
    const [partition = WHOLE_TABLE] = this.partitions;
    if (table.dynamicColumns.length > 0 || !overwritesWhole(sqlText(statement), table)) return;
    if ((await countedRows(session, table, partition)) !== 0) return;
    if (!(await hasRows(session, table, partition, guard.signal))) return;
    guard.warn?.(
      `the script wrote no rows, and ${this.server.label} seems to have kept the old ones. Let the script first overwrite them with a query of its own table that ends in WHERE false`,
    );
  }

  /**
   * Returns the partitions that got rows. The insert itself counts them, because a second run of the query costs a job,
   * and gives other rows with `rand()`, `LIMIT` or an input that has changed meanwhile.
   */
  private async insertCounting(insert: Insert, counting: Counting): Promise<string[]> {
    const { session, guard } = this;
    const counts = new RowCounts({ ...insert, counting });
    let accepted = session.statementsAccepted;
    try {
      const table = await ensureCountsTable(session, counting.table, guard.signal);
      accepted = session.statementsAccepted;
      // The counts are labelled, because some versions keep a table's old rows when it is overwritten with none.
      const label = randomUUID();
      await this.change(counting.insertWithCounts(table, label));
      await session.run(`SELECT * FROM ${quoteTable(table)}`, guard.signal, async (rows) =>
        counts.add(rows.filter((row) => row[0] === label).map((row) => row.slice(1))),
      );
      this.reportRows(counts.writtenRows, counts.rowsByPartition);
    } catch (error) {
      if (!isPermanent(error) || error instanceof PartitionLimitError || session.statementsAccepted !== accepted)
        throw error;
      await this.insertThenCount(insert, counting, counts, error);
    }
    counts.report(guard.warn);
    return [...counts.written];
  }

  /**
   * A server may refuse the counting insert and take the plain one. In strict mode, for example, it refuses an ORDER BY
   * that it drops from the plain one. If the error is in the user's query, the plain insert fails too.
   */
  private async insertThenCount(
    insert: Insert,
    counting: Counting,
    counts: RowCounts,
    refusal: OperationError,
  ): Promise<void> {
    await this.insertPlainly(insert);
    const strays = counting.strays.length > 0 ? [`\nWHERE ${counting.strays.join(' OR ')}`] : [];
    for (const where of [counting.where, ...strays]) counts.add((await this.read(counting.query(where))).rows);
    const risk = 'If it gives other rows each time, partitions may have been emptied or kept wrongly';
    this.guard.warn?.(
      `the server refused to count the rows as it wrote them, so the query ran again. ${risk}. The server said: ${refusal.message}`,
    );
  }

  protected async dropPartitions(names: readonly string[]): Promise<void> {
    const drop = (): Promise<void> => this.alterPartitions('DROP IF EXISTS', names, ', ');
    if (this.server.purges || names.length === 0) return drop();
    await this.guard.confirm();
    await whileManaged(this.session, this.table.name, drop, { isGoneAfter: false });
  }

  protected overwriteWithNoRows(values: readonly string[]): Promise<void> {
    const columns = this.table.columns.map((column) => quoteName(column.name)).join(', ');
    const noRows = `SELECT ${columns} FROM ${quoteTable(this.table.name)} WHERE false`;
    return this.change([{ text: `${overwrite(this.table, values)} ${noRows}` }]);
  }

  /**
   * Sends a statement that writes. If the server does not purge, missing partitions are added first, because only then
   * does an overwrite replace the files that a dropped partition has left.
   */
  protected override async change(statement: Sql): Promise<void> {
    const table = quoteTable(this.table.name);
    const absent: string[] = [];
    for (const spec of this.server.purges ? [] : overwrittenSpecs(sqlText(statement), this.table.name)) {
      if ((await firstColumn(this.session, `SHOW PARTITIONS ${table} ${spec}`)).length === 0) absent.push(spec);
    }
    if (absent.length === 0) return this.send(statement);
    try {
      // ADD PARTITION refuses the reserved name, which only `makeEmpty` writes, so an extra overwrite creates it.
      const isReserved = absent.some((spec) => spec.includes(DEFAULT_PARTITION));
      await this.send(
        isReserved ? statement : [{ text: `ALTER TABLE ${table} ADD IF NOT EXISTS ${absent.join(' ')}` }],
      );
      await this.send(statement);
    } catch (error) {
      // A failed build leaves no partition that was not there.
      await this.send([{ text: `ALTER TABLE ${table} DROP IF EXISTS ${absent.join(', ')}` }]).catch(() => undefined);
      throw error;
    }
  }
}
