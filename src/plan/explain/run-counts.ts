/** How far a run has got, in partitions. Runs that an earlier release stored have only the first five. */
export interface RunCounts {
  readonly planned: number;
  /** All that ended well, which includes `unchanged` and `shared`. */
  readonly built: number;
  readonly failed: number;
  readonly blocked: number;
  readonly waiting: number;
  /** Planned, and proved unnecessary. */
  readonly unchanged?: number;
  /** Planned, and built by another run meanwhile. */
  readonly shared?: number;
  /** Planned, and not reached so far. */
  readonly left?: number;
  /** Fresh before the run. */
  readonly fresh?: number;
  /** Sent to a target. A partition counts once for each. */
  readonly exported?: number;
  /** These three do not count partitions. `errors` are those outside any build, and `changes` are those of tables. */
  readonly errors?: number;
  readonly changes?: number;
  readonly inserts?: number;
}

type Shown = Record<'built' | 'unchanged' | 'failed' | 'blocked' | 'waiting' | 'fresh', number>;

/** The counts that the terminal and the page give for a run, in their order. */
export function shownCounts(counts: RunCounts): Shown {
  const { built, failed, blocked, waiting, unchanged = 0, shared = 0, fresh = 0, errors = 0 } = counts;
  return {
    built: built - unchanged - shared,
    unchanged,
    failed: failed + errors,
    blocked,
    waiting,
    fresh: fresh + shared,
  };
}
