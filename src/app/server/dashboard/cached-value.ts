import { settledOrAborted } from '../../../base/signals.ts';

interface CachePolicy<T> {
  /** A value is reused for this long, or for `costFactor` times as long as it takes to compute, if that is longer. */
  readonly freshMs: number;
  readonly costFactor: number;
  /** Gives a shorter time for which this value is reused, if it has one. */
  readonly maxFreshMs?: (value: T) => number | undefined;
  /** A caller waits this long for a refresh, and then gets the last value, unless that is older than `maxStaleMs`. */
  readonly waitMs: number;
  readonly maxStaleMs: number;
  /** Refreshes that hang or keep failing are overdue once they have taken this much longer than usual. */
  readonly overdueMs: number;
  /** The last value is given even then. Its callers must look at `isOverdue`. */
  readonly givesOverdue?: boolean;
}

/** A stale-while-revalidate cache of one costly value. It refreshes only on demand, and once at a time. */
export class CachedValue<T> {
  private computedAt = -Infinity;
  private freshMs = 0;
  private lastCostMs = Infinity;
  private usualCostMs = 0;
  private generation = 0;
  private refreshing?: { readonly value: Promise<T>; readonly began: number };
  /** When the first refresh after the last value began. */
  private wantedAt?: number;

  constructor(
    private readonly compute: () => Promise<T>,
    private readonly policy: CachePolicy<T>,
    /** Reading it starts no refresh. */
    public last?: T,
  ) {}

  async get(): Promise<T> {
    const { waitMs, maxStaleMs, givesOverdue } = this.policy;
    if (this.last !== undefined && ageOf(this.computedAt) < this.freshMs) return this.last;
    this.wantedAt ??= Date.now();
    this.refreshing ??= { value: this.refresh(), began: Date.now() };
    const { value, began } = this.refreshing;
    const isTooOld = ageOf(this.computedAt) > maxStaleMs || (this.isOverdue && !givesOverdue);
    if (this.last === undefined || isTooOld) return value;
    await Promise.race([value, settledOrAborted([], Math.max(0, waitMs - ageOf(began)))]);
    return this.last;
  }

  /** For how long the next value has been asked for in vain. */
  get waitedMs(): number {
    return this.wantedAt === undefined ? 0 : ageOf(this.wantedAt);
  }

  get isOverdue(): boolean {
    return this.waitedMs > this.usualCostMs + this.policy.overdueMs;
  }

  /** Whether a refresh is under way, and the last value was older than this when it began. */
  isRefreshingAfter(milliseconds: number): boolean {
    return !!this.refreshing && this.refreshing.began - this.computedAt > milliseconds;
  }

  expire(): void {
    this.freshMs = 0;
    this.generation++;
  }

  private async refresh(): Promise<T> {
    const { generation, policy } = this;
    const began = Date.now();
    try {
      this.last = await this.compute();
      this.computedAt = Date.now();
      this.wantedAt = undefined;
      // One refresh that hung for an hour must not make its value last for ten.
      this.usualCostMs = Math.min(this.lastCostMs, ageOf(began));
      this.lastCostMs = ageOf(began);
      const usualMs = Math.max(policy.freshMs, policy.costFactor * this.usualCostMs);
      // A value that was begun before `expire` may lack the change, so it is not fresh.
      this.freshMs = generation === this.generation ? Math.min(usualMs, policy.maxFreshMs?.(this.last) ?? usualMs) : 0;
      return this.last;
    } finally {
      this.refreshing = undefined;
    }
  }
}

/** By the wall clock, since the monotonic one stands still while a laptop sleeps. It may also be set back. */
function ageOf(time: number): number {
  return Math.abs(Date.now() - time);
}
