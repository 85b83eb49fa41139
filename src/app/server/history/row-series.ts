import { formatNumber } from '../../../base/errors/wording.ts';
import type { Partitions } from '../../../model/graph/partitions.ts';
import { formatPeriod, unitOf } from '../../../model/graph/periods.ts';
import { combinationName, formatSelector } from '../../../model/graph/ranges.ts';
import { isSkipped, type LedgerRecord } from '../../../model/records/record.ts';
import { sampleSize } from '../../../model/records/sampled.ts';
import { ledgerName } from '../../../model/renames.ts';
import type { RowSeries } from '../api-types.ts';
import { HttpError } from '../http-error.ts';
import type { RequestContext } from '../route.ts';
import { KnownRows, type StoredPartition } from './known-rows.ts';

/** One request counts the newest so many, which takes ten statements. */
const MAX_COUNTED = 3660;

interface PartitionRows extends StoredPartition {
  readonly hasData: boolean;
  readonly rows?: number;
  /** Its rows are unknown, or may have changed since they were counted. */
  readonly isCountable: boolean;
}

export async function readRowSeries(context: RequestContext, view: string, by = ''): Promise<RowSeries> {
  const { partitions, all } = await readPartitionRows(context, view, by);
  const { grain, combinations } = partitions;
  const rangeOf = ({ index }: PartitionRows): string =>
    grain ? formatPeriod(grain, partitions.periodOf(index)) : combinationName(partitions, index);
  const groups = new Map<string, PartitionRows[]>();
  for (const each of all) {
    const range = rangeOf(each);
    if (!groups.get(range)?.push(each)) groups.set(range, [each]);
  }
  const toCount = chooseToCount(all).length;
  const { isCounting, error, time } = KnownRows.of(context.session).lastCount(view);
  return {
    every: grain && unitOf(grain),
    combinations: [...combinations.keys()].map((at) => combinationName(partitions, at)),
    points: [...groups].map(([range, group]) => ({ range, ...sumRows(partitions, group) })),
    unknown: all.filter(isUnknown).length,
    toCount,
    isCounting,
    counted: all.some(({ isCountable, rows }) => isCountable && rows !== undefined) ? time : undefined,
    countError: toCount > 0 ? error : undefined,
  };
}

export async function countRowSeries(context: RequestContext, view: string, by = ''): Promise<{ partitions: number }> {
  const chosen = chooseToCount((await readPartitionRows(context, view, by)).all);
  if (chosen.length > 0) KnownRows.of(context.session).startCounting(view, chosen, context.user);
  return { partitions: chosen.length };
}

/** `by` is only used to find declared partitions, so no text of the user's reaches the engine. */
async function readPartitionRows(
  { session, dashboard }: RequestContext,
  view: string,
  by: string,
): Promise<{ partitions: Partitions; all: PartitionRows[] }> {
  const target = session.project.target([formatSelector(view, by)]);
  const { graph, selection } = target;
  if (graph.view(view).step.tableless)
    throw new HttpError(404, `${view} is a step without a table`, 'It has no rows to count.');
  const { records, present, renames } = (await dashboard.plan(target)).plan.facts;
  const formerName = ledgerName(renames, view);
  if (formerName !== view)
    throw new HttpError(404, `the rows of ${view} are still under the name ${formerName}`, 'The next run renames it.');
  const partitions = graph.partitions(view);
  const isBuilt = (record?: LedgerRecord): boolean =>
    !graph.view(view).step.ownsTable || (!!record?.version && record.mark !== 'pruned');
  const stored = selection.of(view).map((index) => {
    const partition = partitions.at(index);
    const record = records.get(view)?.get(partition.name);
    const hasData = !isSkipped(record) && !!present.get(view)?.has(partition.name) && isBuilt(record);
    return { index, partition, record, hasData };
  });
  const known = await KnownRows.of(session).read(
    view,
    stored.filter(({ hasData }) => hasData),
  );
  const all = stored.map((each) => {
    const found = known.get(each.partition.name);
    const isCountable = each.hasData && !found?.isCurrent;
    return { ...each, rows: isSkipped(each.record) ? 0 : found?.rows, isCountable };
  });
  return { partitions, all };
}

function isUnknown({ hasData, rows }: PartitionRows): boolean {
  return hasData && rows === undefined;
}

function chooseToCount(all: readonly PartitionRows[]): PartitionRows[] {
  return (all.some(isUnknown) ? all.filter(isUnknown) : all.filter(({ isCountable }) => isCountable)).slice(
    -MAX_COUNTED,
  );
}

/** A sum is unknown if any of its parts is. */
function sumRows(partitions: Partitions, group: readonly PartitionRows[]): Omit<RowSeries['points'][number], 'range'> {
  if (group.some(isUnknown)) return { isUnknown: true };
  const counted = group.filter(({ rows }) => rows !== undefined);
  if (counted.length === 0)
    return { note: group.every(({ record }) => record?.mark === 'pruned') ? 'pruned' : undefined };
  const isUnderWay = group.some(({ index }) => partitions.isUnderWay(index));
  const isAllSkipped = group.every(({ record }) => isSkipped(record));
  const notes = [
    isUnderWay && 'under way',
    isAllSkipped && 'skipped',
    counted.length < group.length && `data for ${formatNumber(counted.length)} of ${formatNumber(group.length)} values`,
    counted.some(({ record }) => record?.mark === 'failed') && 'the last build failed',
    counted.some(({ record }) => record && sampleSize(record)) && 'from a sample',
  ];
  return {
    rows: counted.reduce((sum, { rows = 0 }) => sum + rows, 0),
    isIncomplete: isUnderWay || isAllSkipped || undefined,
    note: notes.filter(Boolean).join('; ') || undefined,
  };
}
