import type { Redis } from 'ioredis';
import { encodeRecord, type LedgerRecord } from '../model/records/record.ts';
import { inChunks } from './ledger/ledger.ts';
import type { Notes } from './notes.ts';
import { scanKeys } from './scan-keys.ts';

/**
 * Keys: the note of the renames under way, the hashes with a field for each view, then by turns a key and its new name.
 * Arguments: the number of those hashes, a JSON list of [former name, name] for each view whose records move, and a JSON
 * list of the renames that are done. A key without a successor is given twice, and is removed.
 * It does nothing the second time, because the first removes the notes.
 */
const MOVE = `
local done, hashes = cjson.decode(ARGV[3]), tonumber(ARGV[1])
if redis.call('HEXISTS', KEYS[1], done[1]) == 0 then return 0 end
for i = hashes + 2, #KEYS, 2 do
  if KEYS[i] == KEYS[i + 1] then redis.call('DEL', KEYS[i])
  elseif redis.call('EXISTS', KEYS[i]) == 1 then redis.call('RENAME', KEYS[i], KEYS[i + 1]) end
end
for _, move in ipairs(cjson.decode(ARGV[2])) do
  for i = 2, hashes + 1 do
    local note = redis.call('HGET', KEYS[i], move[1])
    if note then redis.call('HSET', KEYS[i], move[2], note) else redis.call('HDEL', KEYS[i], move[2]) end
    redis.call('HDEL', KEYS[i], move[1])
  end
end
for _, view in ipairs(done) do redis.call('HDEL', KEYS[1], view) end
return 1`;

/** Key: one view's records. Arguments: by turns a partition, its record without the mark, and what replaces that. */
const REPLACE = `
for i = 1, #ARGV, 3 do
  local record, old = redis.call('HGET', KEYS[1], ARGV[i]) or '', ARGV[i + 1]
  if string.sub(record, 1, #old) == old then
    redis.call('HSET', KEYS[1], ARGV[i], ARGV[i + 2] .. string.sub(record, #old + 1))
  end
end`;

/** Leases stay with the name that they were taken under, and `stamps` is named after a table. */
const NOT_OF_A_VIEW = ['holders', 'stamps'];

export interface RecordReplacement {
  readonly partition: string;
  readonly before: LedgerRecord;
  readonly after: LedgerRecord;
}

/** Moves or removes all that Redis has under a view's name: the keys `<kind>:<view>`, and its field of some hashes. */
export class ViewKeys {
  constructor(
    private readonly redis: Redis,
    private readonly prefix: string,
    private readonly notes: Notes,
  ) {}

  /** Replaces records that are still as they were read. Their marks stay. */
  async replaceRecords(view: string, replacements: readonly RecordReplacement[]): Promise<void> {
    for (const chunk of inChunks(replacements)) {
      const args = chunk.flatMap(({ partition, before, after }) => [
        partition,
        encodeRecord(before),
        encodeRecord(after),
      ]);
      await this.redis.call('EVAL', [REPLACE, 1, `${this.prefix}:records:${view}`, ...args]);
    }
  }

  /** Ends the renames of some views in one step. What the ledger had under the new name of a moved view is lost. */
  async finishRenames(
    views: readonly string[],
    moves: readonly (readonly [from: string, to: string])[],
  ): Promise<void> {
    const keys = moves.length > 0 ? await this.keysByView() : new Map<string, string[]>();
    const pairs = moves.flatMap(([from, to]) => [
      ...(keys.get(to) ?? []).flatMap((key) => [key, key]),
      ...(keys.get(from) ?? []).flatMap((key) => [key, key.replace(`:${from}`, `:${to}`)]),
    ]);
    const hashes = this.hashesByView();
    const all = [this.notes.renames.key, ...hashes, ...pairs.map((key) => `${this.prefix}:${key}`)];
    const args = [hashes.length, JSON.stringify(moves), JSON.stringify(views)];
    await this.redis.call('EVAL', [MOVE, all.length, ...all, ...args]);
  }

  /** The notes that name the view go last, so that after a crash it is found again. */
  async remove(views: readonly string[]): Promise<void> {
    if (views.length === 0) return;
    const keys = await this.keysByView();
    for (const view of views) {
      for (const key of keys.get(view) ?? []) await this.redis.del(`${this.prefix}:${key}`);
      for (const hash of this.hashesByView()) await this.redis.hdel(hash, view);
    }
    const writes = [...(await this.notes.unloggedWrites.all())].filter(([, { view }]) => views.includes(view));
    await this.notes.unloggedWrites.setAll(writes.map(([key]) => [key, undefined]));
  }

  /** The ids of all the exports that a view has ever sent. */
  exportIds(view: string): Promise<string[]> {
    return scanKeys(this.redis, this.notes.exports(view, '').key);
  }

  private hashesByView(): string[] {
    const { tableIds, formerLayouts, wholePullsDue, readChecks, impalaTables, inputOrders } = this.notes;
    const { originAliases, appliedDefinitions, writeLogs, viewErrors } = this.notes;
    const others = [tableIds, formerLayouts, wholePullsDue, readChecks, impalaTables, inputOrders];
    return [...others, originAliases, appliedDefinitions, writeLogs, viewErrors].map(({ key }) => key);
  }

  /** The keys are without the prefix. */
  private async keysByView(): Promise<Map<string, string[]>> {
    const byView = new Map<string, string[]>();
    for (const key of await scanKeys(this.redis, `${this.prefix}:`)) {
      const [, kind = '', view] = /^([\w-]+):(\w+\.\w+)(?::|$)/.exec(key) ?? [];
      if (view && !NOT_OF_A_VIEW.includes(kind)) byView.set(view, [...(byView.get(view) ?? []), key]);
    }
    return byView;
  }
}
