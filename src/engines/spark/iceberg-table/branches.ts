// A branch is named for the lease of its build, and for the snapshot that it starts from.
import { isPermanent } from '../../../base/errors/errors.ts';
import { quoteName, quoteTable, quoteText, type TableName } from '../../../hiveql/quoting.ts';
import type { BuildBranch, WriteGuard } from '../../engine.ts';
import type { Session } from '../../thrift/session.ts';
import { showProperties } from '../server/table-properties.ts';
import { BRANCH_TRIES, despiteConflicts, isConflict } from './commit.ts';

const NO_SNAPSHOT = 'none';
const OWN_BRANCH = new RegExp(`^skep_(\\d+)_(\\d+|${NO_SNAPSHOT})$`);
/** If no later build drops a branch, expiring the table's snapshots does after this long. */
const RETAINED_DAYS = 7;

export function mainOf({ database, name }: TableName): TableName {
  return { database, name };
}

export async function createBranch(session: Session, table: TableName, guard: WriteGuard): Promise<TableName> {
  const base = await currentSnapshot(session, table);
  const branch = `skep_${guard.token}_${base}`;
  const from = base === NO_SNAPSHOT ? '' : ` AS OF VERSION ${base}`;
  const create = `ALTER TABLE ${quoteTable(table)} CREATE BRANCH ${quoteName(branch)}${from} RETAIN ${RETAINED_DAYS} DAYS`;
  await guard.confirm();
  await despiteConflicts(() => session.run(create, guard.signal), guard.signal, BRANCH_TRIES);
  const made = { ...table, branch };
  // Without AS OF, it starts from whatever the table has by then, and its name would not say so.
  if (base !== NO_SNAPSHOT || (await currentSnapshot(session, table)) === NO_SNAPSHOT) return made;
  await dropBranch(session, made);
  return createBranch(session, table, guard);
}

/**
 * Makes a branch's state the table's, in one commit and without touching a file. Says false if the table has had another
 * commit since the branch was made. Iceberg checks that too, but would let the branch undo a rollback.
 */
export async function fastForward(session: Session, branch: TableName, guard: WriteGuard): Promise<boolean> {
  const table = mainOf(branch);
  const isAtBase = async (): Promise<boolean> => !!branch.branch?.endsWith(`_${await currentSnapshot(session, table)}`);
  try {
    return await despiteConflicts(async () => {
      if (!(await isAtBase())) return false;
      await guard.confirm();
      await session.run(fastForwardStatement(branch), guard.signal);
      return true;
    }, guard.signal);
  } catch (error) {
    if (isConflict(error) || (isPermanent(error) && /is not an ancestor/.test(error.message))) return false;
    throw error;
  }
}

export function fastForwardStatement(branch: TableName): string {
  const names = [quoteTable(mainOf(branch)), 'main', branch.branch ?? ''];
  return `CALL spark_catalog.system.fast_forward(${names.map(quoteText).join(', ')})`;
}

export async function listBranches(session: Session, table: TableName): Promise<BuildBranch[]> {
  const { rows } = await session.run(`SELECT name FROM ${quoteTable(table)}.refs WHERE type = 'BRANCH'`);
  return rows.flatMap(([name]) => {
    const [branch, token] = OWN_BRANCH.exec(String(name)) ?? [];
    return token ? { name: { ...table, branch }, token } : [];
  });
}

export async function dropBranch(session: Session, branch: TableName): Promise<void> {
  const drop = `ALTER TABLE ${quoteTable(mainOf(branch))} DROP BRANCH IF EXISTS ${quoteName(branch.branch ?? '')}`;
  await despiteConflicts(() => session.run(drop), undefined, BRANCH_TRIES);
}

async function currentSnapshot(session: Session, table: TableName): Promise<string> {
  return (await showProperties(session, table))['current-snapshot-id'] ?? NO_SNAPSHOT;
}
