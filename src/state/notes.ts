import type { Redis } from 'ioredis';
import type { Problem } from '../base/errors/errors.ts';
import type { Load } from '../connectors/targets/manifest.ts';
import type { LoadNote } from '../model/records/load-note.ts';
import type { OriginNote } from '../model/records/origin.ts';
import type { PendingPublish } from '../model/records/record.ts';
import type { FingerprintNote, ReadNote } from '../model/records/row-fingerprint.ts';
import type { AliasesNote } from '../model/records/table-proof.ts';
import type { NameRange, WriteLogNote } from '../model/records/write-log.ts';
import type { FormerName, Rename } from '../model/renames.ts';
import type { CrashNote } from '../plan/crash-policy.ts';
import { JsonHash } from './json-hash.ts';
import type { SlotHolder } from './ledger/load-slots.ts';

/** What Skep last applied to a view's table. `definition` is absent while the table is being changed. */
interface AppliedDefinition {
  readonly schema: string;
  readonly definition?: string;
}

/** The partitions that a run may write. The note stays until the table's own log has them. */
export interface UnloggedWrite {
  readonly view: string;
  readonly run: string;
  readonly range: NameRange;
}

/** What Skep knows of a partition in an export's target. */
export interface ExportRecord {
  readonly version: string;
  readonly load?: Load;
  /** The load is also in a manifest beside the target. */
  readonly isListed?: boolean;
  /** For a note without a load, once the target was found to have no rows of the partition: whether it should have some. */
  readonly isMissing?: boolean;
  /**
   * Why the partition is due although this version was sent: the target has `changed`, or was `adopted`, or has only a
   * `partial` load, which someone may since have `accepted`.
   */
  readonly doubt?: 'changed' | 'adopted' | 'partial' | 'accepted';
}

/** The result of comparing what a view's SQL reads with what it declares. */
export interface ReadCheck {
  /** A checksum of all in the definitions that the findings depend on. */
  readonly subject: string;
  /** How many partitions the inputs had. A read far from its window shows only once there is something there to read. */
  readonly seen: number;
  readonly findings: readonly Omit<Problem, 'at'>[];
}

/** The files that a source's partition was loaded from. */
interface SourceFilesNote {
  /** The note holds only while the record has this digest of their content. */
  readonly content: string;
  readonly digests: readonly (readonly [path: string, digest: string])[];
  /** The source's `pathChecksum`. */
  readonly path?: string;
}

/** A partition's rows. It holds only while the record has this version. */
export interface RowCountNote {
  readonly version: string;
  readonly rows: number;
}

/** What was warned of about one version of a partition. */
export interface WarningNote {
  readonly partition: string;
  readonly version: string;
  readonly texts: readonly string[];
  /** The export that warned, if it was not the build. */
  readonly exportId?: string;
}

/** What failed for a view outside its builds. */
export interface ViewErrorNote {
  readonly error: string;
  /** The ids of the exports that failed. */
  readonly exports: readonly string[];
  /** Refreshing Impala failed. */
  readonly isOfImpala?: boolean;
}

/** The field of `lastRuns` that every run sets. */
export const ANY_RUN = '#any';

/** A forced run is to build a partition in a way that the mark of its record cannot ask for. */
export interface ForceNote {
  readonly run: string;
  /** `refresh`: its history is to start anew. */
  readonly kind: 'force' | 'refresh';
  /** That of its record at the time. */
  readonly version?: string;
}

/** How far a schedule has been carried out. */
export interface ScheduleProgress {
  readonly tick: number;
  /** A digest of the partitions that were waiting, and of the sources that could not be loaded. */
  readonly waiting?: string;
  /** A transient error kept something from being built. */
  readonly isUnlucky?: boolean;
  /** The checksum of the definitions under which something failed. */
  readonly failedUnder?: string;
  /** When the schedule was last planned, by the real clock. */
  readonly looked: number;
}

/** Every hash of JSON values that Skep keeps beside the ledger's records, except those of alerts. */
export type Notes = Readonly<ReturnType<typeof openNotes>>;

export function openNotes(redis: Redis, prefix: string) {
  const hash = <Note>(name: string): JsonHash<Note> => new JsonHash(redis, `${prefix}:${name}`);
  return {
    /** By view. */
    appliedDefinitions: hash<AppliedDefinition>('tables'),
    /** By view: a random id that tells its table from an earlier one of the same name. */
    tableIds: hash<string>('incarnations'),
    /** By view: the lists of columns that its table had before, and that old files may still have. */
    formerLayouts: hash<string[][]>('layouts'),
    /** By view: its rename, from before the table is touched until the records have been moved. */
    renames: hash<Rename>('renames'),
    /** By former name: the view that has its rows now. */
    successors: hash<FormerName>('successors'),
    /** By view: a copy of the order of inputs in its table's proof. */
    inputOrders: hash<readonly string[]>('input-orders'),
    /** By view: a copy of the aliases in its table's proof. */
    originAliases: hash<AliasesNote>('aliases'),
    /** By partition. Builds write it through their leases. */
    pendingPublishes: (view: string) => hash<PendingPublish>(`redos:${view}`),
    /** By owner's name: the folder of the project that was named after it. */
    ownerFolders: hash<string>('owner-names'),
    /** By view: a copy of the log of writes in its table's properties. */
    writeLogs: hash<WriteLogNote>('write-logs'),
    /** By `view run`. */
    unloggedWrites: hash<UnloggedWrite>('unlogged'),
    /** By partition, for a view whose rows cannot be computed again. */
    loads: (view: string) => hash<LoadNote>(`loads:${view}`),
    /** By slot, for a view whose rows cannot be computed again. */
    loadSlots: (view: string) => hash<SlotHolder>(`slots:${view}`),
    /** By partition, for a view whose rows cannot be computed again and for all that it is built from. */
    origins: (view: string) => hash<OriginNote>(`origins:${view}`),
    /** By partition: the version of the lease that recorded it, where that may differ from the version in its record. */
    recorders: (view: string) => hash<string>(`recorders:${view}`),
    /** By partition, for a view with `cutoff`. */
    rowFingerprints: (view: string) => hash<FingerprintNote>(`row-hashes:${view}`),
    /** By partition, on a server: what it said after a build, or what the page has counted. */
    rowCounts: (view: string) => hash<RowCountNote>(`row-counts:${view}`),
    /** By their checksum: the columns that such fingerprints cover, each as `name type`. */
    fingerprintColumns: (view: string) => hash<readonly string[]>(`hashed-columns:${view}`),
    /** By partition, for a view that has or had `cutoff`. */
    lastReads: (view: string) => hash<ReadNote>(`last-reads:${view}`),
    /** By partition, for a file source. The history names the files that have changed by it, and a trial sees a new path. */
    sourceFiles: (view: string) => hash<SourceFilesNote>(`files:${view}`),
    /** By partition, for a source on HDFS or S3: the digest of each file, by a checksum of its URL and its tag. */
    fileDigests: (view: string) => hash<Readonly<Record<string, string>>>(`file-digests:${view}`),
    /** By `view logic`: when the latest run was planned that gave that logic to some partition. */
    logicPlans: hash<number>('logic-plans'),
    /** By partition. */
    crashes: (view: string) => hash<CrashNote>(`crashes:${view}`),
    /** By view: the next pull from its database must read the whole table. */
    wholePullsDue: hash<true>('whole-pulls'),
    /** What the engine remembers between runs about the fingerprints of an external table. */
    fingerprints: (table: string) => hash<unknown>(`stamps:${table}`),
    /** By partition: what one export has sent. */
    exports: (view: string, exportId: string) => hash<ExportRecord | string>(`exported:${view}:${exportId}`),
    /** By view. */
    readChecks: hash<ReadCheck>('reads'),
    /** By view: the id and the definition of its table when Impala last loaded it. */
    impalaTables: hash<{ readonly incarnation?: string; readonly definition: string }>('impala'),
    /** By partition: the state of its record when Impala last refreshed it. */
    impalaRefreshes: (view: string) => hash<string>(`impala:${view}`),
    /** By partition: the state of its record when Impala last computed its statistics. */
    impalaStatistics: (view: string) => hash<string>(`impala-stats:${view}`),
    /** By partition. A field with a suffix after # has warnings that are not of the build that wrote its rows. */
    warnings: (view: string) => hash<WarningNote>(`warnings:${view}`),
    /** By view. */
    viewErrors: hash<ViewErrorNote>('view-errors'),
    /** By cron expression: when a run of all that schedule's views last got to its end, by the real clock. */
    lastRuns: hash<number>('last-runs'),
    /** By partition, until it is built as the note asks. */
    forces: (view: string) => hash<ForceNote>(`forces:${view}`),
    /** By a plan's digest: the last run that the API has started for it. */
    startedPlans: hash<string>('started-plans'),
    /** By cron expression. */
    schedules: hash<ScheduleProgress>('schedules'),
  };
}
