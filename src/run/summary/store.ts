import { selectorsOfRanges } from '../../model/graph/exact-selectors.ts';
import { boundRows, type RunSummary, type StoredSummary, SUMMARY_SECTIONS } from '../../state/run-summary.ts';
import type { Uses } from '../workspace.ts';

/** A summary as the run log keeps it: without secrets or empty sections, bounded, and with selectors for links. */
export function toStoredSummary({ statementLog }: Uses<'statementLog'>, summary: Partial<RunSummary>): StoredSummary {
  const sections = SUMMARY_SECTIONS.filter((section) => summary[section]?.length).map((section) => {
    const masked = (summary[section] ?? []).map(({ note, example, ...row }) => ({
      ...row,
      note: statementLog.mask(note),
      ...(example && { example: statementLog.mask(example) }),
    }));
    const rows = boundRows(masked, ({ view, ranges }) =>
      ranges.length > 0 ? selectorsOfRanges(view, ranges) : { select: view ? [view] : [] },
    );
    return [section, rows];
  });
  return Object.fromEntries(sections);
}
