import type { Records } from '../ledger/record.ts';

/** All that the planner knows of the world, by view and then by partition name. */
export interface Facts {
  readonly records: ReadonlyMap<string, Records>;
  /** The partitions whose data is there. */
  readonly present: ReadonlyMap<string, ReadonlySet<string>>;
  /** A digest of each source partition that has arrived. */
  readonly arrived: ReadonlyMap<string, ReadonlyMap<string, string>>;
}
