import { promisify } from 'node:util';
import { deflateRaw, inflateRaw } from 'node:zlib';
import type { Redis } from 'ioredis';
import type { RedisConnections } from '../connectors/redis/connection.ts';
import { execOrThrow } from '../connectors/redis/exec-or-throw.ts';
import type { RunResult } from '../model/contract.ts';
import type { RunCounts } from '../plan/explain/run-counts.ts';
import type { RunRequest } from '../plan/jobs.ts';
import { KEPT_SECONDS } from './history.ts';
import type { StoredSummary } from './run-summary.ts';
import type { Lane } from './run-timeline.ts';
import { type Subscription, subscribe } from './subscription.ts';

/** `waiting`: nothing failed, but something had to wait. `interrupted`: its process was stopped, or died. */
export const RUN_STATES = ['running', 'done', 'waiting', 'failed', 'cancelled', 'interrupted'] as const;

export interface RunHead extends RunRequest {
  readonly id: string;
  readonly state: (typeof RUN_STATES)[number];
  readonly started: string;
  readonly ended?: string;
  /** Counts of partitions. They are absent until the run has a plan. */
  readonly progress?: RunCounts;
  /** How many warnings its summary has. Absent if there are none. */
  readonly warnings?: number;
  /** What ended the run as a whole, such as a plan that could not be made. */
  readonly error?: string;
  /** What failed outside any build, such as an export. */
  readonly viewErrors?: readonly { readonly view: string; readonly error: string }[];
  readonly cancelledBy?: string;
  /** How long a run that is under way has written nothing, if that is too long. It is not stored. */
  readonly silentSeconds?: number;
}

/** A run writes its entry at least this often. */
export const REPORT_MS = 10_000;

/** `queued`: it waits for a build, or to be tried again. `stopped`: its run was stopped first. */
export const EXPORT_STATES = ['queued', 'running', 'done', 'failed', 'stopped'] as const;

/** How far one export of a run has got. `sent`, `failed` and `left` count partitions. */
export interface ExportStatus {
  /** Unique in a run. */
  readonly id: string;
  readonly view: string;
  /** With its secrets masked. */
  readonly to: string;
  readonly state: (typeof EXPORT_STATES)[number];
  readonly sent: number;
  readonly failed: number;
  readonly left: number;
  readonly rows: number;
  /** The error after which it will be tried again. */
  readonly error?: string;
}

/** What one write adds to a run's entry, or replaces in it. */
export interface RunParts {
  readonly lanes?: readonly Lane[];
  readonly exports?: readonly ExportStatus[];
  readonly summary?: StoredSummary;
  readonly result?: RunResult;
}

interface RunEntryParts {
  readonly head: RunHead;
  readonly lanes: Lane[];
  readonly exports: ExportStatus[];
  readonly summary?: StoredSummary;
}

const LANE = 'lane:';
const EXPORT = 'export:';

/**
 * The latest runs of every process, for people to look at. Nothing is planned from it. A run is under way while its
 * process listens for a request to cancel it.
 */
export class RunLog {
  private readonly indexKey: string;

  constructor(
    private readonly redis: Redis,
    private readonly prefix: string,
    private readonly connections: RedisConnections,
    private readonly limit: number,
  ) {
    this.indexKey = `${prefix}:run-log`;
  }

  /** The run counts as under way until the subscription is closed. */
  onCancel(id: string, cancel: (user: string) => void): Promise<Subscription> {
    return subscribe(this.connections, this.channel(id), cancel);
  }

  /** False if that run is not under way. */
  async cancel(id: string, user: string): Promise<boolean> {
    return (await this.redis.publish(this.channel(id), user)) > 0;
  }

  async write(head: RunHead, { lanes = [], exports = [], summary, result }: RunParts = {}): Promise<void> {
    const fields = new Map<string, string | Buffer>(lanes.map((lane) => [LANE + lane.view, JSON.stringify(lane)]));
    for (const each of exports) fields.set(EXPORT + each.id, JSON.stringify(each));
    fields.set('head', JSON.stringify(head));
    if (summary) fields.set('summary', await pack(summary));
    if (result) fields.set('result', await pack(result));
    const transaction = this.redis.multi().zadd(this.indexKey, Date.parse(head.started), head.id);
    await execOrThrow(transaction.hset(this.key(head.id), fields).expire(this.key(head.id), KEPT_SECONDS));
  }

  /** Notes what a run is going to build. */
  async writePlanned(id: string, selectors: readonly string[]): Promise<void> {
    const key = this.key(id);
    const bytes = await pack(selectors);
    await execOrThrow(this.redis.multi().hset(key, 'planned', bytes).expire(key, KEPT_SECONDS));
  }

  /** Undefined for a run that had nothing to build, and for one that an earlier release stored. */
  async planned(id: string): Promise<string[] | undefined> {
    return unpack(await this.redis.hgetBuffer(this.key(id), 'planned'));
  }

  /** Keeps the latest `history_limit`, and any that is under way. */
  async trim(): Promise<void> {
    const { redis } = this;
    const old = await redis.zrange(this.indexKey, 0, String(-this.limit - 1));
    const alive = await this.alive(old);
    const over = old.filter((id) => !alive.has(id));
    const keys = over.map((id) => this.key(id));
    if (over.length > 0) await execOrThrow(redis.multi().zrem(this.indexKey, over).del(keys));
  }

  /** Newest first. */
  async latest(count: number): Promise<RunHead[]> {
    return this.heads(await this.redis.zrevrange(this.indexKey, 0, count - 1));
  }

  /** The ids of all runs, newest first. */
  ids(): Promise<string[]> {
    return this.redis.zrevrange(this.indexKey, 0, -1);
  }

  async head(id: string): Promise<RunHead | undefined> {
    return (await this.heads([id]))[0];
  }

  /** All but the result, read at once so that its parts agree. The lanes are in build order. */
  async entry(id: string): Promise<RunEntryParts | undefined> {
    const alive = await this.alive([id]);
    const names = (await this.redis.hkeys(this.key(id))).filter((name) => name !== 'result' && name !== 'planned');
    const values = names.length > 0 ? await this.redis.hmgetBuffer(this.key(id), ...names) : [];
    const parse = <Value>(prefix: string): Value[] =>
      values.flatMap((bytes, at) => (bytes && names[at]?.startsWith(prefix) ? [JSON.parse(bytes.toString())] : []));
    const [head] = parse<RunHead>('head');
    if (!head) return undefined;
    return {
      head: await this.withLiveness(head, alive),
      lanes: parse<Lane>(LANE).sort((a, b) => a.place - b.place),
      exports: worthShowing(parse<ExportStatus>(EXPORT)),
      summary: await unpack(values[names.indexOf('summary')] ?? null),
    };
  }

  /** The exports that have had something to send or have failed, by view. */
  async exports(id: string): Promise<ExportStatus[]> {
    return worthShowing(await this.fields<ExportStatus>(id, EXPORT));
  }

  /** The exports of all runs that are under way. */
  async liveExports(): Promise<ExportStatus[]> {
    const alive = await this.alive(await this.redis.zrange(this.indexKey, 0, '-1'));
    return (await Promise.all([...alive].map((id) => this.exports(id)))).flat();
  }

  /** Undefined until the run has ended. */
  async result(id: string): Promise<RunResult | undefined> {
    return unpack(await this.redis.hgetBuffer(this.key(id), 'result'));
  }

  /** Undefined for a run that an earlier release stored. */
  async summary(id: string): Promise<StoredSummary | undefined> {
    return unpack(await this.redis.hgetBuffer(this.key(id), 'summary'));
  }

  private async fields<Value>(id: string, prefix: string): Promise<Value[]> {
    const { redis } = this;
    const fields = (await redis.hkeys(this.key(id))).filter((field) => field.startsWith(prefix));
    const texts = fields.length > 0 ? await redis.hmget(this.key(id), ...fields) : [];
    return texts.flatMap((text) => (text ? [JSON.parse(text) as Value] : []));
  }

  async heads(ids: readonly string[]): Promise<RunHead[]> {
    // Liveness is asked first. A run listens until after its last write, so one that ends just now is not taken for dead.
    const before = await this.alive(ids);
    const pipeline = this.redis.pipeline();
    for (const id of ids) pipeline.hget(this.key(id), 'head');
    const texts = (await execOrThrow(pipeline)) as (string | null)[];
    return Promise.all(texts.flatMap((text) => (text ? this.withLiveness(JSON.parse(text), before) : [])));
  }

  /** A process that is suspended, or whose machine is gone, still counts as listening. */
  private async withLiveness(head: RunHead, alive: ReadonlySet<string>): Promise<RunHead> {
    if (head.state !== 'running') return head;
    if (!alive.has(head.id)) return { ...head, state: 'interrupted' };
    // Each write sets the expiry anew, so this needs no clock but Redis's.
    const leftMs = await this.redis.pttl(this.key(head.id));
    const silentMs = leftMs < 0 ? 0 : KEPT_SECONDS * 1000 - leftMs;
    return silentMs > 3 * REPORT_MS ? { ...head, silentSeconds: Math.floor(silentMs / 1000) } : head;
  }

  private async alive(ids: readonly string[]): Promise<Set<string>> {
    if (ids.length === 0) return new Set();
    const counts = (await this.redis.pubsub('NUMSUB', ...ids.map((id) => this.channel(id)))) as unknown[];
    return new Set(ids.filter((_, at) => Number(counts[2 * at + 1]) > 0));
  }

  private channel(id: string): string {
    return `${this.prefix}:stop:${id}`;
  }

  private key(id: string): string {
    return `${this.indexKey}:${id}`;
  }
}

function worthShowing(exports: readonly ExportStatus[]): ExportStatus[] {
  return exports.filter(({ state, sent }) => state !== 'done' || sent > 0).sort((a, b) => a.id.localeCompare(b.id));
}

function pack(value: object): Promise<Buffer> {
  return promisify(deflateRaw)(JSON.stringify(value));
}

async function unpack<Value>(bytes: Buffer | null): Promise<Value | undefined> {
  return bytes ? (JSON.parse((await promisify(inflateRaw)(bytes)).toString()) as Value) : undefined;
}
