import { randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';
import { messageOf, OperationError } from '../../../base/errors/errors.ts';
import { formatList, pluralize } from '../../../base/errors/wording.ts';
import { parseJsonOrUndefined } from '../../../base/json.ts';
import type { Partition } from '../../../model/graph/partitions.ts';
import type { Value } from '../../../model/result.ts';
import { execOrThrow } from '../../redis/exec-or-throw.ts';
import { withRedis } from '../../redis/with-redis.ts';
import {
  Destination,
  type DestinationRequest,
  type ExportRows,
  type PartState,
  type WriteRequest,
} from '../destination.ts';
import { comparableJson, isNested, jsonRow } from '../json-values.ts';
import { decodeManifest, encodeManifest, type Manifest, type OwnerClaim } from '../manifest.ts';
import { countEqualRows, mapBatches, type RowCounts } from '../row-counts.ts';
import type { RedisTarget } from './kind.ts';
import { MEASURE, NEW_FINGERPRINT, PUBLISH } from './scripts.ts';

/** The staged rows of a killed export expire after this. */
const STAGED_SECONDS = 3600;
const COMMAND_TIMEOUT_MS = 60_000;
const ITEMS_PER_CALL = 1000;
const MANIFEST_PREFIX = 'skep-export:';
const LOG_PREFIX = 'skep-appended:';

export function withRedisKeys<T>(
  request: DestinationRequest<RedisTarget>,
  work: (destination: Destination) => Promise<T>,
): Promise<T> {
  const options = { root: request.root, signal: request.signal, commandTimeout: COMMAND_TIMEOUT_MS };
  return withRedis(request.target.url, options, (redis) => work(new RedisDestination(redis, request)));
}

/** Each part is a key: a list of JSON objects, or with `key` a hash of them. Its manifest is another key. */
class RedisDestination extends Destination {
  override keepsManifests = true;
  override readonly upserts: boolean;
  /** By part: the manifest's text when it was read. */
  private readonly stored = new Map<string, string>();

  constructor(
    private readonly redis: Redis,
    private readonly request: DestinationRequest<RedisTarget>,
  ) {
    super();
    this.upserts = request.target.key !== undefined;
  }

  partOf({ name }: Partition): string {
    const { table } = this.request.target;
    return this.request.mode === 'overwrite' && name ? `${table}:${name}` : table;
  }

  override async readManifests(parts: readonly string[]): Promise<Map<string, Manifest>> {
    const texts = await execOrThrow(this.redis.pipeline(parts.map((part) => ['get', MANIFEST_PREFIX + part]))).catch(
      (error) => {
        if (!messageOf(error).startsWith('NOPERM')) throw error;
        this.keepsManifests = false;
        return [];
      },
    );
    const found = new Map<string, Manifest>();
    for (const [at, part] of parts.entries()) {
      const text = texts[at];
      if (typeof text !== 'string') continue;
      this.stored.set(part, text);
      found.set(part, decodeManifest(text, `the key ${MANIFEST_PREFIX}${part}`));
    }
    return found;
  }

  override async reassign(manifests: ReadonlyMap<string, Manifest>, claim: OwnerClaim): Promise<string[]> {
    const commands = [...manifests].map(([part, { loads }]) => [
      'set',
      MANIFEST_PREFIX + part,
      encodeManifest({ claim, loads }),
    ]);
    await execOrThrow(this.redis.multi(commands));
    return [];
  }

  override async measure(parts: ReadonlyMap<string, readonly string[]>): Promise<Map<string, PartState>> {
    const pipeline = this.redis.pipeline();
    for (const [part, earlier] of parts) pipeline.call('EVAL', [MEASURE, 1, part, ...earlier]);
    const replies = (await execOrThrow(pipeline)) as string[][];
    return new Map(
      [...parts.keys()].map((part, at) => {
        const [fingerprint = '', grownFrom] = replies[at] ?? [];
        return [part, { fingerprint, grownFrom }];
      }),
    );
  }

  /** The script reads the set, so that a login needs no further command. */
  override async readAppendLog(part: string): Promise<readonly string[]> {
    return (await this.redis.eval(`return redis.call('SMEMBERS', KEYS[1])`, 1, LOG_PREFIX + part)) as string[];
  }

  override async countRows(part: string, rows: ExportRows): Promise<RowCounts> {
    const { redis } = this;
    const { columns } = rows;
    const comparable = columns.some(({ type }) => isNested(type)) ? comparableJson : String;
    async function* items(): AsyncGenerator<string[]> {
      const length = (await redis.type(part)) === 'list' ? await redis.llen(part) : 0;
      for (let at = 0; at < length; at += ITEMS_PER_CALL) yield redis.lrange(part, at, at + ITEMS_PER_CALL - 1);
    }
    const own = mapBatches(rows.pages(), (row) => comparable(jsonRow(columns, row)));
    return countEqualRows(own, mapBatches(items(), comparable));
  }

  /** The rows are staged, and one script publishes them with the manifest. */
  async write(part: string, rows: ExportRows, { action, claim, loads }: WriteRequest): Promise<string> {
    const { redis } = this;
    const staged = `skep-staged:${randomUUID()}`;
    const kind = this.upserts ? 'hash' : 'list';
    const displaced = action === 'keep' ? 0 : await this.stage(staged, rows, action === 'append' ? part : undefined);
    await rows.confirmLease();
    const keys = [staged, part, LOG_PREFIX + part, ...(this.keepsManifests ? [MANIFEST_PREFIX + part] : [])];
    const manifests = [this.stored.get(part) ?? '', encodeManifest({ claim, loads: loads(NEW_FINGERPRINT) })];
    const args = [kind, action === 'keep' ? 0 : rows.count, action, rows.appendLogDigest(claim.view), ...manifests];
    const [status, detail = ''] = (await redis.eval(PUBLISH, keys.length, ...keys, ...args)) as string[];
    const error = status === 'ok' ? undefined : await this.publishError(status, detail, part, rows, staged);
    await redis.unlink(staged);
    if (error) throw error;
    this.reportWarnings(rows, displaced);
    return detail;
  }

  /** Writes the rows to the key `staged`. Returns the number of rows of other partitions that these would replace in the hash `appendedTo`. */
  private async stage(staged: string, rows: ExportRows, appendedTo: string | undefined): Promise<number> {
    const { redis } = this;
    const { target, view } = this.request;
    const { columns, partitions } = rows;
    const keyIndexes = target.key?.map((column) => columns.findIndex(({ name }) => name === column));
    const fieldOf = (row: readonly Value[]): string => {
      const values = keyIndexes?.map((at) => row[at] ?? null) ?? [];
      return values.length === 1 ? String(values[0] ?? '') : JSON.stringify(values);
    };
    const isOfOtherPartition = (json: string | null): boolean => {
      const row = parseJsonOrUndefined(json ?? '') as Record<string, unknown> | undefined;
      return !!row && view.table.keyColumns.some((column, at) => String(row[column]) !== partitions[0]?.values[at]);
    };
    const mayDisplace = appendedTo && view.table.keyColumns.length > 0 && (await redis.type(appendedTo)) === 'hash';
    let displaced = 0;
    for await (const page of rows.pages()) {
      const items = page.flatMap((row) => (keyIndexes ? [fieldOf(row), jsonRow(columns, row)] : jsonRow(columns, row)));
      const transaction = redis.multi().call(keyIndexes ? 'HSET' : 'RPUSH', [staged, ...items]);
      await execOrThrow(transaction.expire(staged, STAGED_SECONDS));
      if (mayDisplace)
        displaced += (await redis.hmget(appendedTo, ...page.map(fieldOf))).filter(isOfOtherPartition).length;
    }
    return displaced;
  }

  private async publishError(
    status: string | undefined,
    type: string,
    part: string,
    rows: ExportRows,
    staged: string,
  ): Promise<OperationError> {
    const { key } = this.request.target;
    if (status === 'changed')
      return new OperationError('another export has written the key meanwhile', { transient: true });
    if (status === 'type') {
      const cause = `the key ${part} is a ${type}, and the export writes a ${key ? 'hash' : 'list'}`;
      return new OperationError(cause, { remedy: 'Remove it, or name another table.' });
    }
    const distinct = key ? await this.redis.hlen(staged) : 0;
    if (!key || distinct === 0)
      return new OperationError('Redis lost the rows before they were published', { transient: true });
    const cause = `two rows have the same ${key.join(', ')}, and a hash keeps only one`;
    return new OperationError(`${cause}: ${pluralize(rows.count, 'row')} would give ${pluralize(distinct, 'field')}`, {
      remedy: 'Add a column to key.',
    });
  }

  private reportWarnings({ partitions }: ExportRows, displaced: number): void {
    const { request } = this;
    const { target, view } = request;
    if (displaced > 0) {
      request.warn(
        {
          cause: `${partitions[0]?.name} has replaced ${pluralize(displaced, 'row')} of other partitions with the same ${target.key?.join(', ')}`,
          remedy: `To keep them all, add ${formatList(view.table.keyColumns)} to key.`,
        },
        partitions.map(({ name }) => name),
      );
    }
    if (this.keepsManifests) return;
    request.warn({
      cause: `the login may not use the keys ${MANIFEST_PREFIX}*, so nothing keeps another environment from writing the target`,
      remedy: `Add ~${MANIFEST_PREFIX}* to its ACL.`,
    });
  }
}
