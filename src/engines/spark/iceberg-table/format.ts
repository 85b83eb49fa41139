import { messageOf, OperationError } from '../../../base/errors/errors.ts';
import { quoteName, quoteTable } from '../../../hiveql/quoting.ts';
import type { Column } from '../../../hiveql/types.ts';
import { partitionColumns } from '../../../model/all-columns.ts';
import type { TableDefinition } from '../../../model/compiled.ts';
import { typeThatIcebergLacks } from '../../../model/evolution/iceberg-types.ts';
import { parseStoredType } from '../../../model/evolution/widening.ts';
import type { Alteration } from '../../../model/table-change.ts';
import { SCHEMAS_PROPERTY } from '../../../model/table-properties.ts';
import type { WriteGuard } from '../../engine.ts';
import type { TableFormat } from '../../hive/table-format.ts';
import { ALLOW_COLUMN_MOVES } from '../../sql/ddl.ts';
import type { Session } from '../../thrift/session.ts';
import { setProperties } from '../server/table-properties.ts';
import { assertHasIceberg } from './check-server.ts';
import { columnChanges } from './column-changes.ts';
import { despiteConflicts } from './commit.ts';
import { createIcebergTable, icebergProperties, storedColumns, unsetProperties } from './ddl.ts';
import { readLayout, type StoredColumn } from './layout.ts';
import { typesProperties, withoutNtz } from './narrow-types.ts';
import { IcebergWrite } from './write.ts';

/** The metastore compares columns by position, though that means nothing to Iceberg. */
const METASTORE_REFUSAL = /in their respective positions/;

/** An Iceberg table in the metastore, which Spark finds under its plain name. */
export const ICEBERG_TABLE: Pick<TableFormat, 'checkServer' | 'create' | 'alter' | 'write'> = {
  checkServer: (session, _server, table) => assertHasIceberg(session, table),

  async create(session, _server, table, proof) {
    await assertHasIceberg(session, table);
    checkTypes(table);
    await session.run(createIcebergTable(table, proof));
  },

  alter: (session, _server, table, alteration) => alter(session, table, alteration),

  write: (session, _server, target, guard) => new IcebergWrite(session, target, guard),
};

/** Each column is renamed by a commit of its own. After a crash, the next run renames those that are left. */
export async function renameIcebergColumns(
  session: Session,
  table: TableDefinition,
  alteration: Alteration,
  guard: WriteGuard,
): Promise<void> {
  const { renamed: renames = [] } = alteration;
  const send = async (statement: string): Promise<void> => {
    await guard.confirm();
    await despiteConflicts(() => session.run(statement, guard.signal), guard.signal);
  };
  // The declared types are noted by name, and must be known under either.
  const former = renames.flatMap(({ from, to }) =>
    table.columns.flatMap((column) => (column.name === to ? { ...column, name: from } : [])),
  );
  await send(setProperties(table.name, typesProperties({ ...table, columns: [...table.columns, ...former] })));
  for (const { from, to } of renames)
    await send(`ALTER TABLE ${quoteTable(table.name)} RENAME COLUMN ${quoteName(from)} TO ${quoteName(to)}`);
  await guard.confirm();
  await alter(session, table, alteration);
}

/** The definition's checksum is set last, so the next run goes on with an alteration that was cut short. */
async function alter(session: Session, table: TableDefinition, alteration: Alteration): Promise<void> {
  const { unset, carriedProperties } = alteration;
  const send = (statement: string): Promise<unknown> => despiteConflicts(() => session.run(statement));
  checkTypes(table);
  const { columns } = await readLayout(session, table.name);
  const changes = columnChanges(columns.map(parsed), storedColumns(table), partitionColumns(table));
  // Once a column has changed, the table no longer shows which schema it had.
  if (changes.length > 0 && SCHEMAS_PROPERTY in carriedProperties)
    await send(setProperties(table.name, carriedProperties));
  for (const { clause, isOptional } of changes) {
    try {
      await send(`ALTER TABLE ${quoteTable(table.name)} ${clause}`);
    } catch (error) {
      if (!METASTORE_REFUSAL.test(messageOf(error))) throw error;
      if (isOptional) break;
      throw new OperationError(`the metastore does not let Iceberg make this change: ${clause}`, {
        remedy: `Give the metastore ${ALLOW_COLUMN_MOVES}, as Iceberg's manual advises. Without that, only add columns, as the last ones.`,
      });
    }
  }
  if (unset.length > 0) await send(unsetProperties(table.name, unset));
  await send(
    setProperties(table.name, { comment: table.comment ?? '', ...icebergProperties(table), ...carriedProperties }),
  );
}

/** A column of a type that no view can declare is one to drop, so any type will do for it. */
function parsed({ name, type, comment }: StoredColumn): Column {
  return { name, type: parseStoredType(withoutNtz(type)) ?? { kind: 'void' }, comment };
}

/** A source that is pulled from a database learns its columns only now. */
function checkTypes({ columns }: TableDefinition): void {
  const lacked = columns.map(typeThatIcebergLacks).find(Boolean);
  if (lacked) throw new OperationError(`an Iceberg table ${lacked.cause}`, { remedy: lacked.remedy });
}
