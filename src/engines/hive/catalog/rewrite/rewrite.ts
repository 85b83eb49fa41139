// Rewrites a table from its own rows. No file or column of the table is ever changed: a complete and verified copy takes
// its name (swap.ts). An external table's folder does not follow its name, so a second copy then takes the rows back to
// the folder that the table had. Until the end the table has `REWRITE_PROPERTY`, which names that folder, so after a
// crash the next run starts again from whichever table has the name.

import { isPermanent, OperationError } from '../../../../base/errors/errors.ts';
import { DEFAULT_PARTITION, partitionValues } from '../../../../hiveql/partition-names.ts';
import { quoteTable, quoteText, type TableName, tableLabel } from '../../../../hiveql/quoting.ts';
import { partitionColumns } from '../../../../model/all-columns.ts';
import { definitionChecksum } from '../../../../model/checksum.ts';
import type { TableDefinition } from '../../../../model/compiled.ts';
import { isSameFolder } from '../../../../model/evolution/in-place.ts';
import { canHold, partitionType } from '../../../../model/graph/partition-types.ts';
import { tokenToVersion } from '../../../../model/records/record.ts';
import type { Properties } from '../../../../model/records/table-proof.ts';
import { presentColumn } from '../../../../model/renames.ts';
import type { Alteration, TableState } from '../../../../model/table-change.ts';
import { declaredKind, storedKind } from '../../../../model/table-format.ts';
import {
  DEFINITION_PROPERTY,
  decodeList,
  encodeList,
  PURGE_PROPERTY,
  REWRITE_PROPERTY,
  tableProperties,
} from '../../../../model/table-properties.ts';
import type { WriteGuard } from '../../../engine.ts';
import { renameTable } from '../../../sql/ddl.ts';
import type { Session } from '../../../thrift/session.ts';
import type { Copy } from './copy-rows.ts';
import { inheritedProperties } from './inherited.ts';
import { finishSwap, listDatabase, rewritePrefix } from './swap.ts';

/** What a rewrite needs of a server, in the rewrite's session. */
export interface RewriteSteps {
  describe(table: TableName): Promise<TableState>;
  listPartitions(table: TableName): Promise<string[]>;
  /** All of a table's properties, as they were set. */
  readProperties(table: TableName): Promise<Properties>;
  /** The statement that sets some of a table's properties. */
  setProperties(table: TableName, properties: Properties): string;
  /** Creates a table that can later be given the name of `replaced`. */
  create(table: TableDefinition, properties: Properties, replaced: TableName): Promise<void>;
  /** Copies the rows and proves that they arrived. `workName` names a table that is dropped with the rewrite's others. */
  copy(copy: Copy, workName: (suffix: string) => TableName): Promise<void>;
  /** Returns the server's refusal. Absent if the server ties no grants to a table. */
  copyGrants?(from: TableName, to: TableName): Promise<string | undefined>;
  drop(table: TableName): Promise<void>;
}

export class TableRewrite {
  /** Whether the table's files are Skep's to remove. */
  private readonly ownsFiles: boolean;
  private hasLostGrants = false;

  constructor(
    private readonly session: Session,
    private readonly steps: RewriteSteps,
    private readonly table: TableDefinition,
    private readonly alteration: Alteration,
    private readonly guard: WriteGuard,
  ) {
    this.ownsFiles = tableProperties(table)[PURGE_PROPERTY]?.toLowerCase() !== 'false';
  }

  async run(): Promise<void> {
    const { table } = this;
    await this.dropWorkTables();
    let state = await this.steps.describe(table.name);
    const home = this.homeOf(state);
    if (!this.isRewritten(state)) {
      await this.replaceFirst(state, home);
      state = await this.steps.describe(table.name);
    }
    if (home && !isSameFolder(home, state.location ?? '')) await this.moveHome(state, home);
    await this.unmark();
  }

  /** Whether an earlier attempt has given the table its definition, or the edit has been undone since. */
  private isRewritten({ columns, properties }: TableState): boolean {
    const names = (list: readonly { name: string }[]): string => list.map(({ name }) => name).join();
    const isDefined = properties[DEFINITION_PROPERTY] === definitionChecksum(this.table);
    return REWRITE_PROPERTY in properties && isDefined && names(columns) === names(this.table.columns);
  }

  /** The table is marked first, so that a copy which a crash leaves behind is dropped even if the edit is then undone. */
  private async replaceFirst(state: TableState, home: string): Promise<void> {
    const isMarked = REWRITE_PROPERTY in state.properties;
    if (!isMarked) await this.send(this.steps.setProperties(this.table.name, markProperty(home)));
    let next: TableDefinition;
    try {
      next = await this.create('1_new', home);
      await this.fill(state, home, next);
    } catch (error) {
      const cleanedUp = this.dropWorkTables().then(() => (isMarked ? undefined : this.unmark()));
      // What cannot be dropped now is dropped by the next run, as the mark then stays.
      await cleanedUp.catch(() => undefined);
      throw error;
    }
    await this.swapIn(next);
  }

  private async moveHome(state: TableState, home: string): Promise<void> {
    const next = await this.create('2_new', home, home).catch((error) => {
      if (!isPermanent(error) || this.table.location !== undefined) throw error;
      this.guard.warn?.(
        `its files are now in ${state.location}, since no table can be made in ${home}: ${error.message}`,
      );
    });
    if (!next) return;
    await this.fill(state, home, next);
    await this.swapIn(next);
  }

  private unmark(): Promise<void> {
    const table = quoteTable(this.table.name);
    return this.send(`ALTER TABLE ${table} UNSET TBLPROPERTIES IF EXISTS (${quoteText(REWRITE_PROPERTY)})`);
  }

  /** The folder that the table is to end up in, or '' if any will do. Hive moves a transactional table's by itself. */
  private homeOf(state: TableState): string {
    const { table, guard } = this;
    const noted = state.properties[REWRITE_PROPERTY];
    if (!this.ownsFiles) {
      if (table.location !== undefined) {
        throw new OperationError(`its files would have to be replaced, and ${PURGE_PROPERTY} is false`, {
          remedy: 'Remove that property, or undo the edit.',
        });
      }
      if (noted === undefined)
        guard.warn?.(
          `it moves to a new folder, and its old files stay in ${state.location}, as ${PURGE_PROPERTY} is false`,
        );
      return '';
    }
    if (table.location !== undefined) return table.location;
    if (declaredKind(table) !== 'external') return '';
    if (noted !== undefined) return decodeList(noted)[0] ?? '';
    return storedKind(state) === 'external' ? (state.location ?? '') : '';
  }

  /** Creates an empty table that is ready to take this one's place. Its checksums are those of the real definition. */
  private async create(suffix: string, home: string, location?: string): Promise<TableDefinition> {
    const { table } = this;
    const next = { ...table, name: this.workName(suffix), location };
    const inherited = inheritedProperties(await this.steps.readProperties(table.name), table, this.alteration);
    await this.guard.confirm();
    await this.steps.create(next, { ...inherited, ...tableProperties(table), ...markProperty(home) }, table.name);
    return next;
  }

  private async fill(state: TableState, home: string, next: TableDefinition): Promise<void> {
    const { table } = this;
    const partitions = await this.listPartitions();
    await this.assertApart(next, [state.location, next.location === undefined ? home : undefined]);
    await this.steps.copy({ from: this.sourceOf(state), to: next, partitions }, (suffix) => this.workName(suffix));
    const refusal = this.hasLostGrants ? undefined : await this.steps.copyGrants?.(table.name, next.name);
    if (refusal) this.guard.warn?.(`any grants on the table must be given again, as copying them failed: ${refusal}`);
    this.hasLostGrants ||= refusal !== undefined;
    if ((await this.listPartitions()).join() !== partitions.join())
      throw new OperationError('another program added or dropped a partition meanwhile', { remedy: 'Run again.' });
  }

  private async swapIn(next: TableDefinition): Promise<void> {
    const { session, table } = this;
    await this.send(renameTable(table.name, { ...next.name, name: next.name.name.replace(/new$/, 'old') }));
    await finishSwap(session, next.name, table.name);
    await this.dropWorkTables();
  }

  private sourceOf({ columns }: TableState): Copy['from'] {
    // The second copy is made from a table that has the new names already.
    const renamed = (this.alteration.renamed ?? []).filter((each) => columns.some(({ name }) => name === each.from));
    const present = columns.map((column) => ({ ...column, name: presentColumn(renamed, column.name) }));
    return { name: this.table.name, columns: present, renamed };
  }

  /** A partition whose value is not spelled as its type would spell it could not be found again by a query. */
  private async listPartitions(): Promise<string[]> {
    const { table } = this;
    const types = partitionColumns(table).map((column) => partitionType(table.partitionTypes, column));
    const names = types.length > 0 ? (await this.steps.listPartitions(table.name)).sort() : [''];
    const odd = names.find((name) =>
      partitionValues(name).some((value, at) => value !== DEFAULT_PARTITION && types[at] && !canHold(types[at], value)),
    );
    if (odd === undefined) return names;
    throw new OperationError(`the name of its partition ${odd} does not fit the types of the partition columns`, {
      remedy: 'Rename that partition.',
    });
  }

  /** Dropping a table removes its whole folder, with whatever lies inside. */
  private async assertApart(next: TableDefinition, folders: readonly (string | undefined)[]): Promise<void> {
    const { location = '' } = await this.steps.describe(next.name);
    const parents = [...location.matchAll(/\//g)].map(({ index }) => location.slice(0, index));
    const outer = folders.find((folder) => folder && parents.some((parent) => isSameFolder(parent, folder)));
    if (!outer) return;
    throw new OperationError(`its folder ${outer} also holds the other tables of its database`, {
      remedy: 'Move the table to a folder of its own, or undo the edit.',
    });
  }

  /** The table has its name whenever this is called, so no other table of a rewrite has rows that it lacks. */
  private async dropWorkTables(): Promise<void> {
    const { session, table } = this;
    const names = await listDatabase(session, table.name);
    if (!names.includes(table.name.name))
      throw new OperationError('it was dropped meanwhile', { remedy: 'Run again.' });
    for (const name of names.filter((each) => each.startsWith(rewritePrefix(table.name)))) {
      const work = { database: table.name.database, name };
      const { properties, location = '' } = await this.steps.describe(work);
      // A table that was made anew after a crash has been given the folder of the one before it.
      const isShared = isSameFolder(location, (await this.steps.describe(table.name)).location ?? '');
      const purge = String(!isShared && (this.ownsFiles || !name.endsWith('_old')));
      if (storedKind({ properties }) === 'external' && properties[PURGE_PROPERTY]?.toLowerCase() !== purge)
        await this.send(this.steps.setProperties(work, { [PURGE_PROPERTY]: purge }));
      await this.guard.confirm();
      await this.steps.drop(work);
    }
  }

  private workName(suffix: string): TableName {
    const { name } = this.table;
    return { database: name.database, name: `${rewritePrefix(name)}${tokenToVersion(this.guard.token)}_${suffix}` };
  }

  private async send(statement: string): Promise<void> {
    await this.guard.confirm();
    await this.session.run(statement, this.guard.signal);
  }
}

/** The second item keeps the value from being empty. */
function markProperty(home: string): Record<string, string> {
  return { [REWRITE_PROPERTY]: encodeList([home, 'home']) };
}

export function explainRewriteError(error: unknown, table: TableName): unknown {
  if (!isPermanent(error)) return error;
  const cause = `the table ${tableLabel(table)} could not be rewritten, and keeps its rows: ${error.message}`;
  return new OperationError(cause, { remedy: error.remedy });
}
