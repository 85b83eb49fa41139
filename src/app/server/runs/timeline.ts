import { abbreviateRanges } from '../../../model/graph/ranges.ts';
import type { RunHead, RunLog } from '../../../state/run-log.ts';
import type { StoredRow, StoredSummary } from '../../../state/run-summary.ts';
import type { Lane } from '../../../state/run-timeline.ts';
import type { Timeline } from '../api-types.ts';

const LANE_ERRORS = 3;

export async function readTimeline(runLog: RunLog, id: string): Promise<Timeline | undefined> {
  const entry = await runLog.entry(id);
  if (!entry) return undefined;
  const { head, lanes, exports, summary } = entry;
  const last = lanes.flatMap(({ bars }) => bars).reduce((latest, { from, to = from }) => Math.max(latest, to), 0);
  // A run whose process was killed has no end, so its last build stands in for that.
  const now = head.state === 'running' ? Date.now() : 0;
  const end = head.ended ? Date.parse(head.ended) : now;
  const errorsOf = (view: string): Lane['errors'] =>
    (summary?.failed ?? [])
      .filter((row) => row.view === view && row.partitions > 0 && !row.omitted)
      .slice(0, LANE_ERRORS)
      .map(({ ranges, note }) => ({ label: abbreviateRanges(ranges), error: note }));
  return {
    ...head,
    milliseconds: Math.max(last, end - Date.parse(head.started)),
    lanes: lanes.map(({ place: _, ...lane }) =>
      summary && lane.failed ? { ...lane, errors: errorsOf(lane.view) } : lane,
    ),
    exports,
    summary: summary ?? earlierSummary(head, lanes),
  };
}

/** An earlier release stored a few errors of each view, and did not count their partitions. */
function earlierSummary({ viewErrors = [] }: RunHead, lanes: readonly Lane[]): StoredSummary {
  const errors = [
    ...lanes.flatMap(({ view, errors }) => errors.map((each) => ({ view, ...each }))),
    ...viewErrors.map((each) => ({ ...each, label: '' })),
  ];
  const failed = errors.map(
    ({ view, label, error }): StoredRow => ({ view, ranges: [label], select: [view], partitions: 0, note: error }),
  );
  return failed.length > 0 ? { failed } : {};
}
