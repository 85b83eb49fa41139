import type { Selectors } from '../model/graph/exact-selectors.ts';

const MAX_ROWS = 1000;
const MAX_SECTION_LENGTH = 500_000;
const MAX_NOTE_LENGTH = 8000;
const MAX_RANGES = 50;

/**
 * `renamed` and `changed` are about tables, and `toChange` has the planned changes that are not known to have been made.
 * `settled` has what was built, shared or unchanged, once the run has ended.
 * `trial` says why a trial environment builds a view, and `leftOut` what `--last` left out.
 */
export const SUMMARY_SECTIONS = [
  'failed',
  'warnings',
  'renamed',
  'changed',
  'toChange',
  'exported',
  'refreshed',
  'blocked',
  'waiting',
  'retried',
  'settled',
  'sampled',
  'leftOut',
  'trial',
] as const;
export type SummarySection = (typeof SUMMARY_SECTIONS)[number];

/** Some partitions of a view, and what there is to say of them. A row about the view as a whole has none. */
export interface SummaryRow {
  /** Empty for a warning about no one view. */
  readonly view: string;
  readonly ranges: readonly string[];
  readonly partitions: number;
  readonly note: string;
  /** The note as it is for the first partition, where that says more, such as the path that it waits for. */
  readonly example?: string;
  /** For blocked partitions: the view whose failure blocks them. */
  readonly blockedBy?: string;
}

/** All that there is to tell of a run. The terminal prints it, and the run log keeps it for the page. */
export type RunSummary = Readonly<Record<SummarySection, readonly SummaryRow[]>>;

export interface StoredRow extends SummaryRow, Selectors {
  /** How many more ranges it has. */
  readonly moreRanges?: number;
  /** The row has no note, and stands for so many rows of its view for which there was no room. */
  readonly omitted?: number;
}

export type StoredSummary = Readonly<Partial<Record<SummarySection, readonly StoredRow[]>>>;

/** Bounds a section's size. Each view keeps its first row, and every partition is still counted. */
export function boundRows(rows: readonly SummaryRow[], select: (row: SummaryRow) => Selectors): StoredRow[] {
  const kept: StoredRow[] = [];
  const seen = new Set<string>();
  const omitted = new Map<string, StoredRow>();
  let length = 0;
  for (const row of rows) {
    const { view, ranges, note } = row;
    if (seen.has(view) && (kept.length >= MAX_ROWS || length >= MAX_SECTION_LENGTH)) {
      const { partitions = 0, omitted: count = 0 } = omitted.get(view) ?? {};
      const counts = { partitions: partitions + row.partitions, omitted: count + 1 };
      omitted.set(view, { view, ranges: [], note: '', select: view ? [view] : [], ...counts });
      continue;
    }
    const more = ranges.length > MAX_RANGES && { moreRanges: ranges.length - MAX_RANGES };
    const stored = { ...row, ...select(row), ranges: ranges.slice(0, MAX_RANGES), ...more, note: shorten(note) };
    seen.add(view);
    kept.push(stored);
    length += JSON.stringify(stored).length;
  }
  return [...kept, ...omitted.values()];
}

/** An error has its cause at the start, and its remedy at the end. */
function shorten(note: string): string {
  const extra = note.length - MAX_NOTE_LENGTH;
  const half = MAX_NOTE_LENGTH / 2;
  return extra > 0 ? `${note.slice(0, half)}\n[${extra} characters are left out]\n${note.slice(-half)}` : note;
}
