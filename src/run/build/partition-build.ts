import type { OperationError } from '../../base/errors/errors.ts';
import type { Partition } from '../../model/graph/partitions.ts';
import type { LoadNote } from '../../model/records/load-note.ts';
import type { Origin } from '../../model/records/origin.ts';
import type { LedgerRecord, PendingPublish } from '../../model/records/record.ts';
import type { RowFingerprint } from '../../model/records/row-fingerprint.ts';
import type { Reason } from '../../plan/verdicts.ts';

/** A partition that is being built. Each stage of the build returns a copy with what that stage found out. */
export interface PartitionBuild extends Partition, LoadTracking {
  readonly index: number;
  readonly reason: Reason;
  /** This run was asked for it, and does not build it only as an input of another. */
  readonly isSelected?: boolean;
  /** This run was asked to force it. See `wasForced` for what an earlier run has left undone. */
  readonly isForced?: boolean;
  /** This run was asked for a full refresh of it, so its load replaces its history. */
  readonly isRefreshed?: boolean;
  /** The table has data for it. */
  readonly isPresent?: boolean;
  /** Its record before this build, corrected by the table's proof. */
  readonly record?: LedgerRecord;
  /** The digest of its inputs. For a source it starts as what the planner saw, and ends as what was loaded. */
  readonly inputs: string;
  readonly warnings: readonly string[];
  /** For a file source: what it was loaded from. */
  readonly files?: LoadedFiles;
  /** With `cutoff`: that of the rows that were written. */
  readonly fingerprint?: RowFingerprint;
  /** With `cutoff`: they are the rows that it had. `gained` is set if it has further columns, or another order of them. */
  readonly sameRows?: { readonly gained?: readonly string[] };
}

export interface LoadedFiles {
  /** The source's path for this partition, which may be a glob. */
  readonly pattern: string;
  /** Each file's path, with a short digest of its content. */
  readonly digests: readonly (readonly [string, string])[];
}

/** Which loads a partition has taken. Only the code in loads/ and staged/ reads these; a step passes them on. */
interface LoadTracking {
  /** The origin of the rows that it has. Set only if the build `tracksOrigins`. */
  readonly lastOrigin?: Origin;
  /** The origin of the input partitions that it reads. Set only if the build `tracksOrigins`. */
  readonly inputOrigin?: Origin;
  /** The digest of an earlier load's origin, if the table's proof says that this load counts as that one. */
  readonly aliasedDigest?: string;
  /** Where its entry in the table's proof is. The note is stored together with its record. */
  readonly loadNote?: LoadNote;
  /** The digest of the load that this build has entered in the table's proof. */
  readonly enteredLoad?: string;
  /** The table was restored from a backup that lacks this load, although the ledger says that it was taken. */
  readonly lacksLoad?: boolean;
  /** A load that an earlier build may have published only in part. */
  readonly pendingPublish?: PendingPublish;
  /** The digest of that load, once this build has published it again. */
  readonly recoveredLoad?: string;
}

/** What came of building a partition. `unchanged` means that it has the same rows as before. */
export type PartitionResult = PartitionBuild &
  ({ readonly outcome: 'written' | 'unchanged' } | { readonly outcome: 'failed'; readonly error: OperationError });

/** What one stage makes of a partition: it goes on to the next stage, or it has its result. */
export type Decision = PartitionBuild | PartitionResult;

export function written(partition: PartitionBuild): PartitionResult {
  return { ...partition, outcome: 'written' };
}

export function unchanged(partition: PartitionBuild): PartitionResult {
  return { ...partition, outcome: 'unchanged' };
}

export function failed(partition: PartitionBuild, error: OperationError): PartitionResult {
  return { ...partition, outcome: 'failed', error };
}

export function withWarning<P extends PartitionBuild>(partition: P, warning: string | undefined): P {
  return warning ? { ...partition, warnings: [...partition.warnings, warning] } : partition;
}

export function splitSettled(decisions: readonly Decision[]): {
  pending: PartitionBuild[];
  settled: PartitionResult[];
} {
  return {
    pending: decisions.filter((decision) => !('outcome' in decision)),
    settled: decisions.filter((decision) => 'outcome' in decision),
  };
}

/** This run forces it, or an earlier forced run has not reached it. An edit hides that from `reason`, but not from the mark. */
export function wasForced({ isForced, reason, record }: PartitionBuild): boolean {
  return !!isForced || reason === 'forced' || record?.mark === 'forced';
}

/** A person has asked for it to be built again, though nothing may have changed. */
export function isByHand(partition: PartitionBuild): boolean {
  return wasForced(partition) || partition.reason === 'invalidated';
}
