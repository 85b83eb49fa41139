import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { Redis } from 'ioredis';
import { execOrThrow } from '../connectors/redis/exec-or-throw.ts';
import type { PastBuild } from '../model/contract.ts';
import { tokenToVersion } from '../model/records/record.ts';
import { WRITE_HISTORY } from './ledger/scripts.ts';
import type { RowCountNote } from './notes.ts';

/** The history of a view that is no longer declared expires after this. */
export const KEPT_SECONDS = 400 * 86_400;

/** A view keeps the output of so many of its latest builds, and of as many that failed. */
const KEPT_OUTPUTS = 20;

export type HistoryEntry = PastBuild;

/** What a command other than `run` has done to some partitions. */
export type ManualOutcome = 'adopted' | 'pruned' | 'skipped' | 'unskipped';

/** The output is stored apart from its entry, and for fewer builds. */
type StoredEntry = HistoryEntry & { readonly token: string; readonly hasOutput?: true };

/** The latest builds of each view. One view's backfill never pushes out another's. */
export class History {
  constructor(
    private readonly redis: Redis,
    private readonly prefix: string,
    private readonly limit: number,
  ) {}

  /** Replaces what was written under that lease's token. */
  async write(token: string, { output, ...entry }: HistoryEntry): Promise<void> {
    const put = (key: string, value: object, limit: number): Promise<unknown> => {
      const packed = deflateRawSync(JSON.stringify({ ...value, token }));
      return this.redis.eval(WRITE_HISTORY, 1, key, token, packed, -limit - 1, KEPT_SECONDS);
    };
    const outputKeys = output ? this.outputKeys(entry.view).slice(0, entry.outcome === 'failed' ? 2 : 1) : [];
    await Promise.all([
      ...outputKeys.map((key) => put(key, { output }, Math.min(this.limit, KEPT_OUTPUTS))),
      put(this.key(entry.view), { ...entry, ...(output && { hasOutput: true }) }, this.limit),
    ]);
  }

  /** Newest first. `isLeased` tells a build that is running from one whose process died. `limit` is for each view, and 0 means all. */
  async read(
    views: readonly string[],
    isLeased: (token: string) => boolean,
    limit: number = 0,
  ): Promise<HistoryEntry[]> {
    const entries = await this.readEntries(views, limit);
    const withOutput = new Set(entries.flatMap(({ view, hasOutput }) => (hasOutput ? view : [])));
    const kept = await this.readSets([...withOutput].flatMap((view) => this.outputKeys(view)));
    const outputs = new Map(kept.flat().map(({ token, output }) => [token, output]));
    return entries.map(({ token, hasOutput: _, ...entry }) => ({
      ...entry,
      ...(entry.outcome === 'running' && !isLeased(token) && { outcome: 'interrupted' }),
      ...(outputs.has(token) && { output: outputs.get(token) }),
    }));
  }

  /** The last build of each view that succeeded, if it is among its latest few. */
  async lastBuilt(views: readonly string[]): Promise<Map<string, HistoryEntry>> {
    const entries = await this.readEntries(views, 3);
    return new Map(entries.reverse().flatMap((entry) => (entry.outcome === 'built' ? [[entry.view, entry]] : [])));
  }

  /** The counts of those builds that wrote one partition, by its name. */
  async rowCounts(view: string): Promise<Map<string, RowCountNote>> {
    const entries = (await this.readEntries([view], 0)).reverse();
    return new Map(
      entries.flatMap(({ partitions: [name = '', second], rows, token }) =>
        rows === undefined || second !== undefined ? [] : [[name, { version: tokenToVersion(token), rows }]],
      ),
    );
  }

  /** A stored entry has the name that its view had then, which may have been renamed since. */
  private async readEntries(views: readonly string[], limit: number): Promise<StoredEntry[]> {
    const keys = views.map((view) => this.key(view));
    return (await this.readSets(keys, limit))
      .flatMap((entries, at) => entries.map((entry) => ({ ...entry, view: views[at] as string })))
      .sort((a, b) => Number(b.token) - Number(a.token));
  }

  private async readSets(keys: readonly string[], limit: number = 0): Promise<StoredEntry[][]> {
    const pipeline = this.redis.pipeline();
    for (const key of keys) pipeline.callBuffer('ZRANGE', key, -limit || 0, -1);
    const sets = (await execOrThrow(pipeline)) as Buffer[][];
    return sets.map((members) => members.map((bytes) => JSON.parse(inflateRawSync(bytes).toString())));
  }

  /** The second has those of failed builds, so that the rest of a backfill does not push them out. */
  private outputKeys(view: string): string[] {
    return [`${this.prefix}:output:${view}`, `${this.prefix}:output:${view}:failed`];
  }

  private key(view: string): string {
    return `${this.prefix}:history:${view}`;
  }
}
