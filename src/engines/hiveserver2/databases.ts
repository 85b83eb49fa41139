import { createDatabase } from '../../compile/ddl.ts';
import { Fault, isLasting } from '../../errors/errors.ts';
import { listTables, tablesIn } from './catalog.ts';
import type { SessionPool } from './pool.ts';

/** Remembers which databases were there. That only saves a statement: if what relies on it fails, the server is asked. */
export class Databases {
  private readonly seen = new Set<string>();
  private readonly creations = new Map<string, Promise<void>>();

  constructor(private readonly pool: SessionPool) {}

  /** The tables of those of some databases that are there. */
  tables(names: readonly string[]): Promise<Map<string, string[]>> {
    return this.pool.use({}, (session) =>
      this.relyingOn(
        names,
        () => tablesIn(session, names),
        async () => {
          const tables = await listTables(session, names);
          for (const name of tables.keys()) this.seen.add(name);
          return tables;
        },
      ),
    );
  }

  /** Does some work that needs a database, and that can be repeated. */
  within(name: string, work: () => Promise<void>): Promise<void> {
    return this.relyingOn([name], work, () => this.create(name).then(work));
  }

  private async relyingOn<T>(names: readonly string[], quick: () => Promise<T>, sure: () => Promise<T>): Promise<T> {
    try {
      if (names.every((name) => this.seen.has(name))) return await quick();
    } catch (error) {
      if (!isLasting(error)) throw error;
    }
    for (const name of names) this.seen.delete(name);
    return sure();
  }

  /** IF NOT EXISTS does not hold when two sessions say it at once, and the metastore may then remove the folder. */
  private create(name: string): Promise<void> {
    const create = async (): Promise<void> => {
      try {
        await this.pool.use({}, (session) => session.run(createDatabase(name)));
        this.seen.add(name);
      } catch (error) {
        const isRace = error instanceof Fault && /duplicate key|already exists/i.test(error.message);
        throw isRace ? new Fault(error.message, { passing: true }) : error;
      }
    };
    const created = this.creations.get(name) ?? create().finally(() => this.creations.delete(name));
    this.creations.set(name, created);
    return created;
  }
}
