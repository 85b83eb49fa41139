import { quoteName, quoteTable, quoteText, type TableName } from '../../../hiveql/quoting.ts';
import type { Column } from '../../../hiveql/types.ts';
import { allColumns, partitionColumns } from '../../../model/all-columns.ts';
import type { TableDefinition } from '../../../model/compiled.ts';
import { icebergType } from '../../../model/evolution/iceberg-types.ts';
import type { Properties } from '../../../model/records/table-proof.ts';
import { tableProperties } from '../../../model/table-properties.ts';
import { brokenUp } from '../../hive/catalog/broken-words.ts';
import { columnDefinition, propertyList } from '../../sql/ddl.ts';
import { typesProperties } from './narrow-types.ts';

/** What a new table has unless its view says otherwise. */
const DEFAULTS: Properties = {
  'format-version': '2',
  // Builds of other partitions commit at the same time, and Iceberg would give up after four tries.
  'commit.retry.num-retries': '20',
  'commit.retry.max-wait-ms': '2000',
  // Each commit writes a file of metadata, which nothing else would remove.
  'write.metadata.delete-after-commit.enabled': 'true',
};

export function createIcebergTable(table: TableDefinition, proof: Properties = {}): string {
  const partitionedBy = partitionColumns(table).map(quoteName);
  return [
    `CREATE TABLE IF NOT EXISTS ${quoteTable(table.name)} (\n  ${storedColumns(table).map(columnDefinition).join(',\n  ')}\n)`,
    'USING iceberg',
    table.comment !== undefined && `COMMENT ${quoteText(table.comment)}`,
    partitionedBy.length > 0 && `PARTITIONED BY (${partitionedBy.join(', ')})`,
    table.location !== undefined && `LOCATION ${quoteText(table.location)}`,
    `TBLPROPERTIES ${propertyList(brokenUp({ ...DEFAULTS, ...icebergProperties(table), ...proof }))}`,
  ]
    .filter(Boolean)
    .join('\n');
}

/** The properties that follow from a table's definition. */
export function icebergProperties(table: TableDefinition): Properties {
  return {
    'write.format.default': String(table.storage.format).toLowerCase(),
    // A server may have these locks off, and an older metastore then loses one of two commits without a word.
    'engine.hive.lock-enabled': 'true',
    // Under a weaker isolation, a load could be added by two statements at once.
    ...(table.strategyLabel && { 'write.merge.isolation-level': 'serializable' }),
    ...tableProperties(table),
    ...typesProperties(table),
  };
}

/** All columns, with the types that Iceberg stores them as. */
export function storedColumns(table: TableDefinition): Column[] {
  return allColumns(table).map((column) => ({ ...column, type: icebergType(column.type) }));
}

export function unsetProperties(table: TableName, keys: readonly string[]): string {
  return `ALTER TABLE ${quoteTable(table)} UNSET TBLPROPERTIES IF EXISTS (${keys.map(quoteText).join(', ')})`;
}
