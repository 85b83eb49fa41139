import type { SessionNeeds } from '../../compile/build.ts';
import { Fault, isLasting } from '../../errors/errors.ts';
import { tableLabel } from '../../hiveql/quoting.ts';
import type { Journal } from '../../journal/journal.ts';
import type { Udf } from '../../project/model.ts';
import { Capabilities } from './capabilities.ts';
import type { Login } from './login.ts';
import type { Release } from './release.ts';
import { Session } from './session.ts';

/** Every session has these, but for those that the URL sets. A view's own settings come after them, and so win. */
const BASE_SETTINGS = [
  'hive.resultset.use.unique.column.names=false',
  'hive.exec.dynamic.partition=true',
  'hive.exec.dynamic.partition.mode=nonstrict',
  // The defaults, 100 a node and 1,000 in all, fail a backfill only after its work is done.
  'hive.exec.max.dynamic.partitions=100000',
  'hive.exec.max.dynamic.partitions.pernode=100000',
];

/** A daemon should not hold a cluster's resources from one night to the next. */
const IDLE_MS = 5 * 60_000;

export interface Use extends Partial<SessionNeeds> {
  /** Settings of Skep's own, which a server that lacks them does not need. */
  readonly safeguards?: readonly string[];
  /** The work may leave anything behind in its session, so no one gets it afterwards. */
  readonly spoils?: boolean;
  readonly signal?: AbortSignal;
}

interface Pooled {
  readonly session: Session;
  readonly release: Release;
  readonly settings: string;
  /** A session that has called a function keeps its class, whatever is registered later. */
  readonly functions: Map<string, string>;
}

/**
 * At most so many sessions, reused because each costs a Tez application on a cluster. A SET cannot be undone
 * reliably, so a session is reused only for work with the very same settings.
 */
export class SessionPool {
  private readonly idle: Pooled[] = [];
  private readonly waiting: (() => void)[] = [];
  private readonly capabilities = new Capabilities();
  private known?: Release;
  private busy = 0;
  private closed = false;
  private readonly idleness = setTimeout(() => this.closeIdle(), IDLE_MS).unref();

  constructor(
    private readonly login: Login,
    private readonly size: number,
    private readonly journal: Journal,
  ) {}

  async use<T>(use: Use, work: (session: Session, release: Release) => Promise<T>): Promise<T> {
    if (this.busy < this.size) this.busy++;
    else await new Promise<void>((resolve) => this.waiting.push(resolve));
    let pooled: Pooled | undefined;
    try {
      use.signal?.throwIfAborted();
      pooled = await this.take(use);
      for (const udf of use.functions ?? []) pooled.functions.set(tableLabel(udf), versionOf(udf));
      return await work(pooled.session, pooled.release);
    } catch (error) {
      throw withCaveat(error, pooled?.release);
    } finally {
      if (pooled?.session.isAlive && !use.spoils && !use.signal?.aborted && !this.closed) this.idle.push(pooled);
      else await pooled?.session.close();
      if (!this.closed) this.idleness.refresh();
      const next = this.waiting.shift();
      if (next) next();
      else this.busy--;
    }
  }

  async release(): Promise<Release> {
    return this.known ?? this.use({}, async (_, release) => release);
  }

  async close(): Promise<void> {
    this.closed = true;
    clearTimeout(this.idleness);
    await this.closeIdle();
  }

  private async closeIdle(): Promise<void> {
    await Promise.all(this.idle.splice(0).map(({ session }) => session.close()));
  }

  private async take({ safeguards = [], settings = [], functions = [], signal }: Use): Promise<Pooled> {
    const wanted = JSON.stringify([...safeguards, ...settings]);
    const fits = (pooled: Pooled): boolean =>
      pooled.session.isAlive &&
      pooled.settings === wanted &&
      functions.every((udf) => (pooled.functions.get(tableLabel(udf)) ?? versionOf(udf)) === versionOf(udf));
    const at = this.idle.findLastIndex(fits);
    if (at >= 0) return this.idle.splice(at, 1)[0] as Pooled;
    if (this.busy + this.idle.length > this.size) await this.idle.shift()?.session.close();
    const isOpen = (setting: string): boolean => !Object.hasOwn(this.login.settings, setting.replace(/=.*/, ''));
    const session = await Session.open(this.login, this.journal, BASE_SETTINGS.filter(isOpen), signal);
    try {
      const release = await this.capabilities.release(session);
      this.known = release;
      // These win over the URL, which may have been pasted without a thought for them.
      const own = [...new Set([...release.safeguards, ...safeguards])];
      for (const setting of [...(await this.capabilities.known(session, own)), ...settings])
        await session.run(`SET ${setting}`, signal);
      return { session, release, settings: wanted, functions: new Map() };
    } catch (error) {
      await session.close();
      throw error;
    }
  }
}

/** On a version that Skep has no rules for, that may be why a statement was refused. */
function withCaveat(error: unknown, release: Release | undefined): unknown {
  if (!release?.caveat || !isLasting(error) || error.remedy) return error;
  return new Fault(error.message, { at: error.at, remedy: `Note that ${release.caveat}.` });
}

function versionOf(udf: Udf): string {
  return [udf.className, ...udf.jars.map((jar) => jar.digest)].join(' ');
}
