import { open } from 'node:fs/promises';
import type { Socket } from 'node:net';
import mysql from 'mysql2';
import { codeOf } from '../errors/errors.ts';
import { type Cell, CONNECT_MS, csvLine, type Database, type DatabaseColumn, type DatabaseTable } from './database.ts';
import { hiveTypeOf, partsOf } from './types.ts';

/** Strict, or the server would cut and round what an export writes. A slow disk here must not end a pull there. */
const SESSION = `SET time_zone = '+00:00', sql_mode = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION', net_write_timeout = 3600`;
/** Well below the smallest max_allowed_packet that a server has by default. */
const CHUNK_CHARACTERS = 500_000;

export async function connect(url: string): Promise<Database> {
  const { searchParams } = new URL(url);
  const connection = mysql.createConnection({
    uri: url,
    user: searchParams.get('user') ?? undefined,
    password: searchParams.get('password') ?? undefined,
    charset: 'utf8mb4',
    connectTimeout: CONNECT_MS,
    enableKeepAlive: true,
    keepAliveInitialDelay: 30_000,
    rowsAsArray: true,
    supportBigNumbers: true,
    bigNumberStrings: true,
    dateStrings: true,
    jsonStrings: true,
    flags: ['-LOCAL_FILES'],
  });
  const database = new MySql(connection);
  await database.rows(SESSION).catch((error) => {
    database.destroy();
    throw error;
  });
  return database;
}

class MySql implements Database {
  readonly dialect = 'mysql';
  /** The driver tells only the connection, and not a query that streams, when the socket is gone. */
  private readonly lost: Promise<never>;
  private lose: (error: unknown) => void = () => undefined;

  constructor(private readonly connection: mysql.Connection) {
    this.lost = new Promise((_, reject) => {
      this.lose = reject;
    });
    this.lost.catch(() => undefined);
    connection.on('error', this.lose);
  }

  name(identifier: string): string {
    return mysql.escapeId(identifier, true);
  }

  text(value: string): string {
    return mysql.escape(value);
  }

  async rows(statement: string): Promise<Cell[][]> {
    const [rows] = await Promise.race([this.connection.promise().query(statement), this.lost]);
    if (!Array.isArray(rows)) return [];
    return (rows as unknown[][]).map((row) => row.map((cell) => (cell === null ? null : String(cell))));
  }

  async tables(): Promise<string[]> {
    const rows = await this.rows("SHOW FULL TABLES WHERE Table_type IN ('BASE TABLE', 'SYSTEM VERSIONED')");
    return rows.map(([name]) => name as string);
  }

  async describe(name: string): Promise<DatabaseTable | undefined> {
    const [, schema, table = name] = /^([^.]+)\.(.+)$/s.exec(name) ?? [];
    const inSchema = `t.table_schema = ${schema ? this.text(schema) : 'database()'}`;
    const candidates = await this.rows(
      `SELECT t.table_schema, t.table_name, t.table_comment, e.transactions
      FROM information_schema.tables t LEFT JOIN information_schema.engines e ON e.engine = t.engine
      WHERE ${inSchema} AND lower(t.table_name) = lower(${this.text(table)})`,
    );
    const found = candidates.find((row) => row[1] === table) ?? candidates[0];
    const sql = (found ? [found[0], found[1]] : [schema, table])
      .flatMap((part) => (part ? this.name(part) : []))
      .join('.');
    // The catalog also hides a table that the user may not read. This says which it is.
    const columns = await this.rows(`SHOW FULL COLUMNS FROM ${sql}`).catch((error) =>
      codeOf(error) === 'ER_NO_SUCH_TABLE' ? undefined : Promise.reject(error),
    );
    if (!columns) return undefined;
    const keys = await this.rows(`SHOW KEYS FROM ${sql} WHERE Key_name = 'PRIMARY'`);
    return {
      sql,
      comment: (found?.[3] && found[2]) || undefined,
      columns: columns.map((row) => ({ name: row[0] ?? '', type: row[1] ?? '', comment: row[8] || undefined })),
      primaryKey: keys.map((row) => row[4] as string),
      hasTransactions: found?.[3] !== 'NO',
    };
  }

  async tryLock(name: string): Promise<boolean> {
    return (await this.rows(`SELECT get_lock(${this.text(name)}, 1)`))[0]?.[0] === '1';
  }

  async beginSnapshot(): Promise<void> {
    await this.rows('SET TRANSACTION ISOLATION LEVEL REPEATABLE READ');
    await this.rows('START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY');
  }

  exact(column: DatabaseColumn): string {
    const name = this.name(column.name);
    if (isBytes(column)) return `hex(${name})`;
    const type = partsOf(column.type).name;
    // A FLOAT is printed with six digits, which is not all of it.
    const value = type.startsWith('float') ? `${name} + 0e0` : type === 'bit' ? `${name} + 0` : name;
    return `CAST(${value} AS CHAR)`;
  }

  digest(values: readonly string[]): string {
    const row = `concat_ws(',', ${values.map((value) => `quote(${value})`).join(', ')})`;
    return `sum(CAST(conv(left(sha2(${row}, 256), 15), 16, 10) AS UNSIGNED))`;
  }

  async copyOut(values: readonly string[], from: string, file: string): Promise<void> {
    const handle = await open(file, 'w');
    let text = '';
    let writing = Promise.resolve();
    const flush = (): Promise<void> => {
      const chunk = text;
      text = '';
      writing = writing.then(() => handle.appendFile(chunk));
      return writing;
    };
    const read = new Promise<void>((resolve, reject) => {
      const onRow = (row: unknown): void => {
        text += csvLine(row as Cell[]);
        if (text.length < CHUNK_CHARACTERS) return;
        this.connection.pause();
        flush().then(() => this.connection.resume(), reject);
      };
      const query = this.connection.query(`SELECT ${values.join(', ')} ${from}`);
      query.on('result', onRow).on('error', reject).on('end', resolve);
    });
    try {
      await Promise.race([read, this.lost]);
      await flush();
    } finally {
      await handle.close();
    }
  }

  async copyIn(
    table: string,
    columns: readonly DatabaseColumn[],
    batches: AsyncIterable<readonly Cell[][]>,
  ): Promise<void> {
    const insert = `INSERT INTO ${table} (${columns.map(({ name }) => this.name(name)).join(', ')}) VALUES `;
    const literals = columns.map((column): ((cell: string) => string) => {
      if (isBytes(column)) return (cell) => `x${this.text(cell)}`;
      return partsOf(column.type).name === 'bit' ? (cell) => `CAST(${this.text(cell)} AS UNSIGNED)` : this.text;
    });
    let values = '';
    for await (const batch of batches) {
      for (const row of batch) {
        values += `${values && ','}(${row.map((cell, at) => (cell === null ? 'NULL' : literals[at]?.(cell))).join()})`;
        if (values.length < CHUNK_CHARACTERS) continue;
        await this.rows(insert + values);
        values = '';
      }
    }
    if (values) await this.rows(insert + values);
  }

  /** The driver's own `destroy` only ends its half, and would wait for a running query. */
  destroy(): void {
    this.lose(new Error('Connection terminated'));
    this.connection.destroy();
    (this.connection as unknown as { stream: Socket }).stream.destroy();
  }

  async close(): Promise<void> {
    await Promise.race([this.connection.promise().end(), this.lost]).catch(() => undefined);
  }
}

function isBytes({ type }: DatabaseColumn): boolean {
  return hiveTypeOf(type, 'mysql') === 'binary';
}
