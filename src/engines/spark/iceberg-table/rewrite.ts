// What differs in the rewrite of a table that is, or is to become, an Iceberg table.

import { partitionPrefix, partitionValues } from '../../../hiveql/partition-names.ts';
import { quoteName, quoteTable } from '../../../hiveql/quoting.ts';
import { partitionColumns } from '../../../model/all-columns.ts';
import { storageChecksum } from '../../../model/checksum.ts';
import type { TableDefinition } from '../../../model/compiled.ts';
import type { Properties } from '../../../model/records/table-proof.ts';
import type { Alteration } from '../../../model/table-change.ts';
import { declaredKind, storedKind } from '../../../model/table-format.ts';
import { STORAGE_PROPERTY } from '../../../model/table-properties.ts';
import type { WriteGuard } from '../../engine.ts';
import type { Copy, CopySql } from '../../hive/catalog/rewrite/copy-rows.ts';
import type { Session } from '../../thrift/session.ts';
import { TYPES_PROPERTY } from './narrow-types.ts';
import { storedValues } from './statements.ts';
import { IcebergWrite } from './write.ts';
import { NOTE_PREFIX } from './write-notes.ts';

/** These are about the old table's snapshots, files and columns. */
const OF_OLD_TABLE =
  /^(format|current-snapshot-id|sort-order|identifier-fields|write\.format\.default|schema\.name-mapping\.default|write\.(data|metadata)\.path)$/;
const FOR_ICEBERG = /^(format-version$|(write|read|commit|history|gc)\.)/;

/** Whether a rewrite is asked for only to rename columns of an Iceberg table, which needs none. */
export function renamesInPlace(table: TableDefinition, { renamed }: Alteration, properties: Properties): boolean {
  const staysIceberg = declaredKind(table) === 'iceberg' && storedKind({ properties }) === 'iceberg';
  return (
    !!renamed && staysIceberg && (properties[STORAGE_PROPERTY] ?? storageChecksum(table)) === storageChecksum(table)
  );
}

/** Of the properties that a table would inherit from an Iceberg table, those that mean something for it. */
export function inheritedFromIceberg(table: TableDefinition, properties: Properties): Properties {
  const isKept = (key: string): boolean =>
    Object.hasOwn(table.properties, key) ||
    !(
      OF_OLD_TABLE.test(key) ||
      key.startsWith(NOTE_PREFIX) ||
      key.startsWith(TYPES_PROPERTY) ||
      (declaredKind(table) !== 'iceberg' && FOR_ICEBERG.test(key))
    );
  return Object.fromEntries(Object.entries(properties).filter(([key]) => isKept(key)));
}

/** Fills a new Iceberg table in one statement, and notes its partitions, the empty ones too. */
export async function copyIntoIceberg(
  session: Session,
  copy: Copy,
  { value }: CopySql,
  guard: WriteGuard,
): Promise<void> {
  const { from, to } = copy;
  const values = [...to.columns.map((column) => value(from, column)), ...partitionColumns(to).map(quoteName)];
  await guard.confirm();
  guard.countInsert();
  await session.run(
    `INSERT INTO ${quoteTable(to.name)} SELECT ${storedValues(to, values)} FROM ${quoteTable(from.name)}`,
    guard.signal,
  );
  const names = new Set(copy.partitions.map((name) => partitionPrefix(name, to.keyColumns.length)));
  const partitions = [...names].map((name) => ({ name, values: partitionValues(name) }));
  await new IcebergWrite(session, { table: to, partitions }, guard).accept();
}
