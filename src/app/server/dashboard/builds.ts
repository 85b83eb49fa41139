import { formatList } from '../../../base/errors/wording.ts';
import { exactSelectors } from '../../../model/graph/exact-selectors.ts';
import { Graph } from '../../../model/graph/graph.ts';
import { findPartitionIndex } from '../../../model/graph/locate.ts';
import type { Partitions } from '../../../model/graph/partitions.ts';
import { abbreviateRanges } from '../../../model/graph/ranges.ts';
import type { HistoryEntry } from '../../../state/history.ts';
import type { OpenProject } from '../../library/open-project.ts';
import { builtRanges, pastBuilds } from '../../library/past-builds.ts';
import type { Build } from '../api-types.ts';

export const MAX_BUILDS = 1000;

/** Reads the past builds of a view, or of one of its partitions, newest first. */
export async function readBuilds({ workspace, now }: OpenProject, view: string, partition?: string): Promise<Build[]> {
  const [entries, runs] = await Promise.all([pastBuilds(workspace, [view], MAX_BUILDS), workspace.state.runLog.ids()]);
  const keptRuns = new Set(runs);
  const declared = new Graph(workspace.project, now()).partitions(view);
  return entries
    .filter(({ partitions }) => partition === undefined || partitions.includes(partition))
    .map((entry) => (partition === undefined ? entry : forPartition(entry, partition)))
    .map((entry) => {
      const { started, milliseconds, outcome, user, trigger, reasons, changed, rows, run, error, output } = entry;
      return {
        ...describePartitions(view, declared, entry.partitions),
        ...{ started, milliseconds, outcome, user, trigger, reasons, changed, rows, run, error, output },
        isRunGone: (!!run && !keptRuns.has(run)) || undefined,
        built: entry.built?.length,
        sameRows: entry.sameRows?.length || undefined,
        engine: entry.engine,
        warnings: entry.warnings,
      };
    });
}

/** There are no selectors if the view no longer has all of those partitions. */
export function describePartitions(
  view: string,
  declared: Partitions,
  names: readonly string[],
): Pick<Build, 'label' | 'partitions' | 'select' | 'wider'> {
  const ranges = builtRanges(declared, names);
  if (!ranges) return { label: formatList(names, 2), partitions: names.length };
  const indexes = names.flatMap((name) => findPartitionIndex(declared, name) ?? []);
  return { label: abbreviateRanges(ranges), partitions: names.length, ...exactSelectors(view, declared, indexes) };
}

/** A build that failed may have built some of its partitions all the same. A batch's rows and changes are not one partition's. */
function forPartition(whole: HistoryEntry, partition: string): HistoryEntry {
  if (whole.partitions.length === 1) return whole;
  return {
    ...whole,
    ...(whole.built?.includes(partition) && { outcome: 'built', error: undefined }),
    rows: undefined,
    changed: undefined,
    built: undefined,
    sameRows: whole.sameRows?.filter((name) => name === partition),
    warnings: whole.warnings?.filter((text) => text.startsWith(`${partition}: `)),
  };
}
