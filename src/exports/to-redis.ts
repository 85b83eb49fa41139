import { randomUUID } from 'node:crypto';
import { Redis } from 'ioredis';
import type { CompiledExport, RedisTarget } from '../compile/exports.ts';
import { Fault, messageOf } from '../errors/errors.ts';
import { replied } from '../redis/replied.ts';
import { jsonRow, type Parcel } from './parcel.ts';

/** What a killed export leaves goes after this. */
const STAGED_SECONDS = 3600;
const PATIENCE_MS = 60_000;

/** Keys: the staged rows, the target, the digests appended to it. Arguments: the type, the count, a digest or ''. */
const PUBLISH = `
local staged, target, log = unpack(KEYS)
local kind, count, digest = ARGV[1], tonumber(ARGV[2]), ARGV[3]
local has = redis.call('TYPE', target).ok
if has ~= 'none' and has ~= kind then return has end
if redis.call(kind == 'list' and 'LLEN' or 'HLEN', staged) ~= count then return 'count' end
if has == 'none' then redis.call('DEL', log) end
if digest ~= '' and kind == 'list' and redis.call('SADD', log, digest) == 0 then return 'ok' end
if digest == '' or has == 'none' then
  redis.call('UNLINK', target)
  if count > 0 then
    redis.call('RENAME', staged, target)
    redis.call('PERSIST', target)
  end
elseif kind == 'list' then
  for at = 0, count - 1, 1000 do redis.call('RPUSH', target, unpack(redis.call('LRANGE', staged, at, at + 999))) end
else
  local all = redis.call('HGETALL', staged)
  for at = 1, #all, 2 do redis.call('HSET', target, all[at], all[at + 1]) end
end
return 'ok'`;

/** The rows become a list of JSON objects, or with `key` a hash of them. They are staged, and one script publishes them. */
export async function sendToRedis(target: RedisTarget, mode: CompiledExport['mode'], parcel: Parcel): Promise<void> {
  const options = { lazyConnect: true, retryStrategy: () => null, commandTimeout: PATIENCE_MS };
  const redis = new Redis(target.url, options);
  let cause: unknown;
  redis.on('error', (error) => {
    cause ??= error;
  });
  try {
    await redis.connect();
    // The client only reports a database that it could not select, and would go on in the first.
    if (cause) throw cause;
    await deliver(redis, target, mode, parcel);
  } catch (error) {
    if (error instanceof Fault || parcel.signal.aborted) throw error;
    const message = messageOf(cause ?? error);
    throw new Fault(message, { passing: /ECONN|ETIMEDOUT|EAI_AGAIN|closed|timed out|^LOADING|^BUSY/.test(message) });
  } finally {
    redis.disconnect();
  }
}

async function deliver(
  redis: Redis,
  { table, key }: RedisTarget,
  mode: CompiledExport['mode'],
  parcel: Parcel,
): Promise<void> {
  const { columns, partitions, rows, digest } = parcel;
  const name = mode === 'overwrite' && partitions[0]?.name ? `${table}:${partitions[0].name}` : table;
  const staged = `skep-staged:${randomUUID()}`;
  const places = key?.map((column) => columns.findIndex((each) => each.name === column));
  for await (const page of parcel.pages()) {
    const items = page.flatMap((row) => {
      const text = jsonRow(columns, row);
      if (!places) return text;
      const values = places.map((at) => row[at] ?? null);
      return [values.length === 1 ? String(values[0] ?? '') : JSON.stringify(values), text];
    });
    await replied(
      redis
        .multi()
        .call(places ? 'HSET' : 'RPUSH', [staged, ...items])
        .expire(staged, STAGED_SECONDS),
    );
  }
  await parcel.confirm();
  const kind = places ? 'hash' : 'list';
  const answer = await redis.eval(
    PUBLISH,
    3,
    staged,
    name,
    `skep-appended:${name}`,
    kind,
    rows,
    mode === 'append' ? digest : '',
  );
  await redis.unlink(staged);
  if (answer === 'ok') return;
  if (answer !== 'count')
    throw new Fault(`the key ${name} is a ${answer}, and the export writes a ${kind}`, {
      remedy: 'Remove it, or name another table.',
    });
  if (!key) throw new Fault('Redis lost the rows before they were published', { passing: true });
  throw new Fault(`two rows have the same ${key.join(', ')}, and a hash keeps only one`, {
    remedy: 'Add a column to key.',
  });
}
