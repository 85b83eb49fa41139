import { Redis, type RedisOptions } from 'ioredis';
import { Fault, messageOf } from '../errors/errors.ts';
import { ensurePrivateRedis } from './private-redis.ts';

/** A URL, or the folder of a private Redis. */
export type RedisPlace = { readonly url: string } | { readonly folder: string };

const RECONNECT_MS = 250;
const RECONNECTS = 120;

/** Opens connections to one Redis, and closes them all. */
export class RedisConnections {
  private readonly opened = new Set<Redis>();
  private readonly loss = new AbortController();
  private closed = false;

  constructor(private readonly place: RedisPlace) {}

  /** Aborts when Redis has stayed away for half a minute. */
  get signal(): AbortSignal {
    return this.loss.signal;
  }

  async open(): Promise<Redis> {
    // A private Redis may be shutting down for want of users just as we come.
    for (let triesLeft = ('folder' in this.place) ? 2 : 0; ; triesLeft--) {
      try {
        return await this.connect();
      } catch (error) {
        if (error instanceof Fault) throw error;
        if (triesLeft > 0) continue;
        throw new Fault(`cannot connect to ${this.label}: ${messageOf(error)}`, {
          remedy: 'Check that it is running, and the URL in env.yml or SKEP_REDIS.',
        });
      }
    }
  }

  close(): void {
    this.closed = true;
    for (const redis of this.opened) redis.disconnect();
  }

  /** Without the URL's password. */
  private get label(): string {
    return 'url' in this.place ? `Redis at ${new URL(this.place.url).host}` : 'the private Redis';
  }

  private async connect(): Promise<Redis> {
    let wasReady = false;
    const options: RedisOptions = {
      lazyConnect: true,
      maxRetriesPerRequest: null,
      connectTimeout: 10_000,
      retryStrategy: (tries) => (wasReady ? this.nextTry(tries) : null),
    };
    const redis =
      'url' in this.place
        ? new Redis(this.place.url, options)
        : new Redis(await ensurePrivateRedis(this.place.folder), { ...options, maintNotifications: 'disabled' });
    this.opened.add(redis.once('end', () => this.opened.delete(redis)));
    // BullMQ takes its own listener off the connection that it derives, which may then still be failing.
    const duplicate = redis.duplicate.bind(redis) as (...args: unknown[]) => Redis;
    redis.duplicate = ((...args: unknown[]) => duplicate(...args).on('error', () => undefined)) as Redis['duplicate'];
    // connect() rejects with "Connection is closed"; only the event says why.
    let why: unknown;
    redis.on('error', (error) => {
      why = error;
    });
    // The handshake has no deadline of its own, and a port that is not Redis's may never answer it.
    const deadline = setTimeout(() => {
      why ??= new Error('no answer in 20 s');
      redis.disconnect();
    }, 20_000);
    await redis
      .connect()
      .catch((error) => Promise.reject(why ?? error))
      .finally(() => clearTimeout(deadline));
    wasReady = true;
    return redis;
  }

  private nextTry(tries: number): number | null {
    if (this.closed) return null;
    if (tries > RECONNECTS) {
      this.loss.abort(
        new Fault(`lost the connection to ${this.label}`, { remedy: 'Run again when it is back: nothing is lost.' }),
      );
      return null;
    }
    // If it cannot be started, the tries run out.
    if ('folder' in this.place) ensurePrivateRedis(this.place.folder).catch(() => undefined);
    return RECONNECT_MS;
  }
}
