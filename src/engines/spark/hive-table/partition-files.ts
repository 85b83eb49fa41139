import { partitionName } from '../../../hiveql/partition-names.ts';
import { quoteName, quoteTable } from '../../../hiveql/quoting.ts';
import { partitionColumns } from '../../../model/all-columns.ts';
import type { WriteTarget } from '../../hive/table-format.ts';
import { partitionValue } from '../../row-counts.ts';
import { partitionFilterSql } from '../../sql/staging.ts';
import type { Session } from '../../thrift/session.ts';

export interface PartitionFile {
  /** With its dynamic columns. */
  readonly partition: string;
  /** Empty if the table's input format does not tell. */
  readonly path: string;
  readonly rows: number;
}

/**
 * The files with rows in some partitions. Spark puts the ID of its job into the name of each file, so two such lists show
 * which partitions an insert has written. No column is read, which in Parquet and ORC leaves only the footers.
 */
export async function listPartitionFiles(
  session: Session,
  { table, partitions }: WriteTarget,
  signal: AbortSignal,
): Promise<PartitionFile[]> {
  const columns = partitionColumns(table);
  const values = columns.map((column, at) => `CAST(${quoteName(column)} AS STRING) AS p${at}`);
  const groups = [...columns.map((_, at) => `p${at}`), 'path'].join(', ');
  const from = `FROM ${quoteTable(table.name)} WHERE ${partitionFilterSql(table, partitions)}`;
  const { rows } = await session.run(
    `SELECT ${groups}, count(*) FROM (SELECT ${values.join(', ')}, input_file_name() AS path ${from}) skep_files GROUP BY ${groups}`,
    signal,
  );
  return rows.map((row) => ({
    partition: partitionName(columns, row.slice(0, -2).map(partitionValue)),
    path: String(row.at(-2) ?? ''),
    rows: Number(row.at(-1)),
  }));
}
