/**
 * `unsettled`: a build began and has not reported. Its data may or may not have moved, so the record proves nothing.
 * `pruned`: its data was let go. Its version stays, so that what was built from it stays fresh.
 */
export type Mark = 'invalidated' | 'unsettled' | 'failed' | 'pruned';

/** What a partition was built from. All four are empty for one that was tried but never built. */
export interface LedgerRecord {
  readonly logic: string;
  readonly schema: string;
  /** A digest of the versions that it read, or of its source's content. */
  readonly inputs: string;
  /** The fencing token of the build, so no two builds of a partition share one. */
  readonly version: string;
  readonly mark?: Mark;
}

/** A partition's next rows, whole and checked, in a work table. Whoever finds this publishes them before all else. */
export interface Redo {
  readonly table: string;
  readonly columns: readonly string[];
  /** The digest of the last load that is among them. */
  readonly load: string;
}

/** One view's records, by partition name. */
export type Records = ReadonlyMap<string, LedgerRecord>;

/** x is a build that was invalidated before it reported. */
const MARKS: Readonly<Record<string, Mark>> = {
  i: 'invalidated',
  u: 'unsettled',
  x: 'unsettled',
  f: 'failed',
  p: 'pruned',
};

/** Stored as `logic,schema,inputs,version,mark`. The scripts change the mark, which is one letter or none. */
export function encodeRecord({ logic, schema, inputs, version }: LedgerRecord): string {
  return `${logic},${schema},${inputs},${version},`;
}

export const RECORD_TEXT = /^([\w-]*,){3}[0-9a-z]*,[iuxfp]?$/;

export function decodeRecord(text: string): LedgerRecord {
  const [logic = '', schema = '', inputs = '', version = '', mark = ''] = text.split(',');
  return { logic, schema, inputs, version, mark: MARKS[mark] };
}

/** The token of the build that made it, or 0. */
export function tokenOf(record: LedgerRecord | undefined): number {
  return Number.parseInt(record?.version || '0', 36);
}

/** Whether a reader can trust the partition's data to be what the record says. */
export function isReadable(record: LedgerRecord | undefined): boolean {
  return !!record?.version && (!record.mark || record.mark === 'invalidated');
}
