// Impala's DDL, where it differs from Hive's.
import { quoteName, quoteTable, type TableName } from '../../../hiveql/quoting.ts';
import type { Column } from '../../../hiveql/types.ts';
import { allColumns, partitionColumns } from '../../../model/all-columns.ts';
import type { TableDefinition } from '../../../model/compiled.ts';
import type { Properties } from '../../../model/records/table-proof.ts';
import { type Sql, sql } from '../../../model/sql/sql.ts';
import type { Alteration } from '../../../model/table-change.ts';
import { DEFINITION_PROPERTY, SCHEMAS_PROPERTY, tableProperties } from '../../../model/table-properties.ts';
import type { Udf } from '../../../model/view.ts';
import { columnDefinition } from '../../sql/ddl.ts';
import { rawComment, rawText } from '../raw-text.ts';

export type TableOrView = 'TABLE' | 'VIEW';

export function createTable(table: TableDefinition, properties: Properties): string {
  const { name, columns, comment, storage, location } = table;
  const partitioning = allColumns(table).slice(columns.length);
  return [
    `CREATE EXTERNAL TABLE IF NOT EXISTS ${quoteTable(name)} (\n  ${columns.map(columnSql).join(',\n  ')}\n)`,
    partitioning.length > 0 && `PARTITIONED BY (${partitioning.map(columnSql).join(', ')})`,
    comment !== undefined && `COMMENT ${rawComment(comment)}`,
    Object.keys(storage.serdeProperties).length > 0 && `WITH SERDEPROPERTIES ${propertyList(storage.serdeProperties)}`,
    `STORED AS ${storage.format}`,
    location !== undefined && `LOCATION ${rawText(location)}`,
    Object.keys(properties).length > 0 && `TBLPROPERTIES ${propertyList(properties)}`,
  ]
    .filter(Boolean)
    .join('\n');
}

/**
 * The table's properties come last, so an alteration that is cut short is made again. Impala has no CASCADE, and Hive
 * reads a partition by that partition's own columns. But Impala gives the table's columns to each partition that it alters.
 */
export function alterTable(table: TableDefinition, alteration: Alteration): string[] {
  const { added, changed, isRearranged, unset, carriedProperties: carried } = alteration;
  const alter = `ALTER TABLE ${quoteTable(table.name)}`;
  const change = (column: Column): string =>
    `${alter} CHANGE COLUMN ${quoteName(column.name)} ${columnSql({ ...column, comment: column.comment ?? '' })}`;
  const columns = isRearranged
    ? [`${alter} REPLACE COLUMNS (${table.columns.map(columnSql).join(', ')})`]
    : [
        ...changed.map(change),
        ...(added.length > 0 ? [`${alter} ADD COLUMNS (${added.map(columnSql).join(', ')})`] : []),
      ];
  const properties = tableProperties(table);
  const [first] = partitionColumns(table).map(quoteName);
  const mark = propertyList({ [DEFINITION_PROPERTY]: properties[DEFINITION_PROPERTY] ?? '' });
  return [
    ...(SCHEMAS_PROPERTY in carried && columns.length > 0 ? [setProperties('TABLE', table.name, carried)] : []),
    ...columns,
    ...(first ? [`${alter} PARTITION (${first} IS NULL OR ${first} IS NOT NULL) SET TBLPROPERTIES ${mark}`] : []),
    ...(unset.length > 0 ? [unsetProperties('TABLE', table.name, unset)] : []),
    setProperties('TABLE', table.name, { comment: table.comment ?? '', ...properties, ...carried }),
  ];
}

/** Impala has no CREATE OR REPLACE VIEW. */
export function createView(table: TableDefinition, query: Sql, properties: Properties): Sql {
  return sql`CREATE VIEW ${viewHead(table)}\nTBLPROPERTIES ${propertyList(properties)}\nAS ${query}`;
}

export function alterView(table: TableDefinition, query: Sql): Sql {
  return sql`ALTER VIEW ${viewHead(table)}\nAS ${query}`;
}

/** Without a signature, Impala keeps a Java function in the metastore, where Hive finds it too. */
export function createFunction(udf: Udf, jar: string): string {
  return `CREATE FUNCTION ${quoteTable(udf)} LOCATION ${rawText(jar)} SYMBOL=${rawText(udf.className)}`;
}

export function setProperties(kind: TableOrView, name: TableName, properties: Properties): string {
  return `ALTER ${kind} ${quoteTable(name)} SET TBLPROPERTIES ${propertyList(properties)}`;
}

export function unsetProperties(kind: TableOrView, name: TableName, keys: readonly string[]): string {
  return `ALTER ${kind} ${quoteTable(name)} UNSET TBLPROPERTIES IF EXISTS (${keys.map(rawText).join(', ')})`;
}

function viewHead(table: TableDefinition): string {
  const columns = allColumns(table).map(({ name, comment }) => quoteName(name) + commentSql(comment));
  return `${quoteTable(table.name)} (${columns.join(', ')})`;
}

function columnSql({ name, type, comment }: Column): string {
  return columnDefinition({ name, type }) + commentSql(comment);
}

function commentSql(comment: string | undefined): string {
  return comment === undefined ? '' : ` COMMENT ${rawComment(comment)}`;
}

function propertyList(properties: Properties): string {
  const pair = ([key, value]: [string, string]): string =>
    `${rawText(key)}=${key === 'comment' ? rawComment(value) : rawText(value)}`;
  return `(${Object.entries(properties).map(pair).join(', ')})`;
}
