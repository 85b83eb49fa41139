import type { ChainableCommander, Redis } from 'ioredis';
import { Fault } from '../errors/errors.ts';
import { Lease } from './lease.ts';
import { decodeRecord, type LedgerRecord, type Records } from './record.ts';
import { SCRIPTS, type ScriptName } from './scripts.ts';

const FORMAT = '1';
const INVALIDATIONS_A_CALL = 10_000;

type Hash = Record<string, string>;

/** Some partitions of one view at one instant. */
export interface Glimpse {
  readonly records: Records;
  /** All the view's partitions that are being built, each with the token of its lease. */
  readonly leased: ReadonlyMap<string, string>;
}

/** What is materialized, and who is writing what. Each method is one round trip, however many partitions it covers. */
export class Ledger {
  private constructor(
    private readonly redis: Redis,
    private readonly prefix: string,
  ) {}

  static async open(redis: Redis, prefix: string): Promise<Ledger> {
    const format = await redis.get(`${prefix}:format`);
    if (format === null) await redis.set(`${prefix}:format`, FORMAT, 'NX');
    else if (format !== FORMAT) {
      throw new Fault(`the ledger has format ${format}, and this version of Skep reads format ${FORMAT}`, {
        remedy: 'Upgrade Skep.',
      });
    }
    for (const [name, lua] of Object.entries(SCRIPTS)) redis.defineCommand(`skep_${name}`, { numberOfKeys: 5, lua });
    return new Ledger(redis, prefix);
  }

  async records(views: readonly string[]): Promise<Map<string, Records>> {
    const hashes = await this.hashes('records', views);
    return new Map(
      [...hashes].map(([view, hash]) => [view, new Map([...hash].map(([name, text]) => [name, decodeRecord(text)]))]),
    );
  }

  errors(views: readonly string[]): Promise<Map<string, Map<string, string>>> {
    return this.hashes('errors', views);
  }

  /** Reads the named partitions' records and the leases in one transaction. */
  async glimpse(wanted: ReadonlyMap<string, readonly string[]>): Promise<Map<string, Glimpse>> {
    const transaction = this.redis.multi().time().hgetall(`${this.prefix}:deadlines`);
    for (const [view, partitions] of wanted) {
      // HMGET needs at least one field.
      transaction.hgetall(this.key('holders', view)).call('HMGET', [this.key('records', view), ...partitions, '']);
    }
    const [time, deadlines, ...replies] = (await replied(transaction)) as [[string, string], Hash, ...unknown[]];
    const now = Number(time[0]) * 1000 + Number(time[1]) / 1000;
    return new Map(
      [...wanted].map(([view, partitions], at) => {
        const [holders, texts] = replies.slice(2 * at, 2 * at + 2) as [Hash, (string | null)[]];
        const records = partitions.flatMap((name, index): [string, LedgerRecord][] =>
          texts[index] ? [[name, decodeRecord(texts[index])]] : [],
        );
        const leased = Object.entries(holders).filter(([, token]) => Number(deadlines[token]) > now);
        return [view, { records: new Map(records), leased: new Map(leased) }];
      }),
    );
  }

  /** Undefined if someone holds one of the partitions. */
  async acquire(view: string, partitions: readonly string[], milliseconds: number): Promise<Lease | undefined> {
    const call = (script: ScriptName, args: readonly string[]): Promise<unknown> => this.call(script, view, args);
    const token = await call('acquire', [String(milliseconds), ...partitions]);
    return typeof token === 'string' ? new Lease(call, token, partitions, milliseconds) : undefined;
  }

  /** Gives the partitions that the ledger knew. */
  async invalidate(view: string, partitions: readonly string[]): Promise<string[]> {
    const calls: Promise<unknown>[] = [];
    for (let at = 0; at < partitions.length; at += INVALIDATIONS_A_CALL) {
      calls.push(this.call('invalidate', view, partitions.slice(at, at + INVALIDATIONS_A_CALL)));
    }
    return (await Promise.all(calls)).flat() as string[];
  }

  /** For a view whose table is made anew: no old record describes it. */
  async forget(view: string): Promise<void> {
    await this.redis.del(this.key('records', view), this.key('errors', view));
  }

  private async hashes(kind: string, views: readonly string[]): Promise<Map<string, Map<string, string>>> {
    const pipeline = this.redis.pipeline();
    for (const view of views) pipeline.hgetall(this.key(kind, view));
    const replies = (await replied(pipeline)) as Hash[];
    return new Map(views.map((view, at) => [view, new Map(Object.entries(replies[at] ?? {}))]));
  }

  private call(script: ScriptName, view: string, args: readonly string[]): Promise<unknown> {
    const keys = [
      ...['records', 'errors', 'holders'].map((kind) => this.key(kind, view)),
      `${this.prefix}:deadlines`,
      `${this.prefix}:counter`,
    ];
    const commands = this.redis as unknown as Record<
      `skep_${ScriptName}`,
      (args: readonly string[]) => Promise<unknown>
    >;
    return commands[`skep_${script}`]([...keys, ...args]);
  }

  private key(kind: string, view: string): string {
    return `${this.prefix}:${kind}:${view}`;
  }
}

/** A failed command must not be read as an empty answer. */
export async function replied(commands: ChainableCommander): Promise<unknown[]> {
  return ((await commands.exec()) ?? []).map(([error, reply]) => {
    if (error) throw error;
    return reply;
  });
}
