import { checksum } from '../compile/checksum.ts';
import type { CompiledExport, DatabaseTarget } from '../compile/exports.ts';
import {
  type Cell,
  type Database,
  type DatabaseColumn,
  type DatabaseTable,
  withDatabase,
} from '../databases/database.ts';
import { databaseTypeOf } from '../databases/types.ts';
import { Fault } from '../errors/errors.ts';
import type { Parcel } from './parcel.ts';
import { fractionDigits, matchTarget } from './target-columns.ts';

/** In the target database: what was appended where. It is written in the transaction that appends. */
const LOG = 'skep_appended';
/** MySQL's index takes no more of them. */
const MOST_INDEXED = 3;

export function sendToDatabase(
  { address, table }: DatabaseTarget,
  mode: CompiledExport['mode'],
  parcel: Parcel,
): Promise<void> {
  const send = async (database: Database): Promise<void> => {
    // The database cannot check a lease, and an export that has lost its own may still be writing.
    if (!(await database.tryLock(`skep ${checksum([new URL(address.url).pathname, table.toLowerCase()])}`)))
      throw new Fault('another export is still writing the table', { passing: true });
    await new Delivery(database, table, parcel)[mode]();
  };
  return withDatabase(address, send, parcel.signal);
}

class Delivery {
  constructor(
    private readonly database: Database,
    private readonly name: string,
    private readonly parcel: Parcel,
  ) {}

  async overwrite(): Promise<void> {
    const { database, parcel } = this;
    const { table, columns } = await this.open(await database.describe(this.name));
    const { keyColumns } = parcel.view.table;
    const values = parcel.partitions[0]?.values ?? [];
    const conditions = keyColumns.map((key, at) => {
      const column = columns[parcel.columns.findIndex(({ name }) => name === key)] as DatabaseColumn;
      const equal = `${database.name(column.name)} = ${database.text(values[at] ?? '')}`;
      // MySQL's usual collations take de for DE, which is another partition.
      const isLoose = database.dialect === 'mysql' && /char|text/.test(column.type);
      return isLoose ? `${equal} AND ${equal} COLLATE utf8mb4_bin` : equal;
    });
    await database.rows('BEGIN');
    await database.rows(`DELETE FROM ${table.sql}${conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : ''}`);
    await this.fill(table.sql, columns);
    await database.rows('COMMIT');
  }

  async append(): Promise<void> {
    const { database, parcel } = this;
    const log = this.quoted(this.beside(LOG));
    if (!(await database.describe(this.beside(LOG))))
      await this.create(log, ['target varchar(64)', 'digest varchar(64)', 'PRIMARY KEY (target, digest)']);
    const [target, digest] = [checksum(this.name.toLowerCase()), parcel.digest].map(database.text);
    const found = await database.describe(this.name);
    // A table that was dropped has nothing of what the log lists.
    if (!found) await database.rows(`DELETE FROM ${log} WHERE target = ${target}`);
    const { table, columns } = await this.open(found);
    await database.rows('BEGIN');
    if ((await database.rows(`SELECT 1 FROM ${log} WHERE target = ${target} AND digest = ${digest}`)).length === 0) {
      await database.rows(`INSERT INTO ${log} VALUES (${target}, ${digest})`);
      await this.fill(table.sql, columns);
    }
    await database.rows('COMMIT');
  }

  /** Filled under another name, so readers see the old table until the new one is whole. */
  async recreate(): Promise<void> {
    const { database } = this;
    const old = await database.describe(this.name);
    const final = old?.sql ?? this.quoted(this.name);
    if (database.dialect === 'postgresql') {
      // Here a DROP is part of the transaction, and readers wait for its end.
      await database.rows(`BEGIN; DROP TABLE IF EXISTS ${final}`);
      await this.fill(final, await this.make(final));
      await database.rows('COMMIT');
      return;
    }
    const [next, former] = ['new', 'old'].map((age) => this.quoted(this.beside(`skep_${age}_${checksum(this.name)}`)));
    await database.rows(`DROP TABLE IF EXISTS ${next}, ${former}`);
    await this.fill(next as string, await this.make(next as string));
    await database.rows(`RENAME TABLE ${old ? `${final} TO ${former}, ` : ''}${next} TO ${final}`);
    await database.rows(`DROP TABLE IF EXISTS ${former}`);
  }

  private async open(found: DatabaseTable | undefined): Promise<{ table: DatabaseTable; columns: DatabaseColumn[] }> {
    const { database, parcel } = this;
    if (!found) await this.make(this.quoted(this.name));
    const table = found ?? ((await database.describe(this.name)) as DatabaseTable);
    if (!table.hasTransactions) {
      const remedy = `Run ALTER TABLE ${table.sql} ENGINE = InnoDB.`;
      throw new Fault('the table has no transactions, so a failure would leave half of the rows', { remedy });
    }
    return { table, columns: matchTarget(table, database.dialect, parcel.columns, parcel.view.table.keyColumns) };
  }

  private async make(table: string): Promise<DatabaseColumn[]> {
    const { database, parcel } = this;
    const { keyColumns } = parcel.view.table;
    const columns = parcel.columns.map(({ name, type }) => ({
      name,
      type: keyColumns.includes(name) ? 'varchar(255)' : databaseTypeOf(type, database.dialect),
    }));
    await this.create(
      table,
      columns.map(({ name, type }) => `${database.name(name)} ${type}`),
    );
    const indexed = keyColumns.slice(0, MOST_INDEXED).map(database.name).join(', ');
    if (indexed)
      await database.rows(`CREATE INDEX ${database.dialect === 'mysql' ? 'partitions ' : ''}ON ${table} (${indexed})`);
    return columns;
  }

  private async create(table: string, definitions: readonly string[]): Promise<void> {
    const options =
      this.database.dialect === 'mysql' ? ' ENGINE = InnoDB CHARACTER SET utf8mb4 COLLATE utf8mb4_bin' : '';
    await this.database.rows(`CREATE TABLE IF NOT EXISTS ${table} (${definitions.join(', ')})${options}`);
  }

  private async fill(table: string, columns: readonly DatabaseColumn[]): Promise<void> {
    const { database, parcel } = this;
    const longest = columns.map((column, at) =>
      parcel.columns[at]?.type.kind === 'timestamp'
        ? '2001-01-01 00:00:00.'.length + fractionDigits(column, database.dialect)
        : Infinity,
    );
    async function* batches(): AsyncGenerator<Cell[][]> {
      for await (const page of parcel.pages()) {
        yield page.map((row) =>
          row.map((value, at) => {
            const cell = value === null ? null : String(typeof value === 'boolean' ? Number(value) : value);
            if (cell === null || cell.length <= (longest[at] as number)) return cell;
            throw new Fault(`the column ${columns[at]?.name} would round ${cell}`, {
              remedy: 'Give it more digits, or round in the view.',
            });
          }),
        );
      }
    }
    await database.copyIn(table, columns, batches());
    await parcel.confirm();
  }

  /** A name in the target's schema. */
  private beside(name: string): string {
    return (/^[^.]+\./.exec(this.name)?.[0] ?? '') + name;
  }

  private quoted(name: string): string {
    return (/^([^.]+)\.(.+)$/s.exec(name)?.slice(1) ?? [name]).map(this.database.name).join('.');
  }
}
