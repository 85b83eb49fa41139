import { OperationError, type Problem } from '../../base/errors/errors.ts';
import { formatList } from '../../base/errors/wording.ts';
import { runSliced } from '../../base/time-slicer.ts';
import { targetKindOf } from '../../connectors/targets/kinds.ts';
import { Selection } from '../../model/graph/selection.ts';
import { inputsThroughViews } from '../../model/hive-views.ts';
import type { NoteChange } from '../../model/records/correction.ts';
import { type Expired, expiredPartitions } from '../../plan/expiry.ts';
import type { RunRequest } from '../../plan/jobs.ts';
import { refusals } from '../../plan/verification.ts';
import { AFTER_BUILD } from '../after-build/index.ts';
import type { PlanRequest } from '../planning/plan-for.ts';
import { planFrom } from '../planning/plan-for.ts';
import { readFacts } from '../planning/preview-renames.ts';
import { emptyProgress } from '../report.ts';
import type { Uses } from '../workspace.ts';
import { changeUnderLease } from './with-lease.ts';

export async function findExpired(
  workspace: Uses<'project' | 'engine' | 'state' | 'steps'>,
  { graph, selection }: PlanRequest,
): Promise<Expired[]> {
  const isPruned = (name: string): boolean => !!graph.view(name).retention && selection.hasView(name);
  const concerned = new Selection();
  for (const view of graph.views) {
    if ([view.name, ...inputsThroughViews(graph.project, view)].some(isPruned)) concerned.addView(graph, view.name);
  }
  const scope = await runSliced(concerned.gatherInputs(graph));
  const facts = await readFacts(workspace, graph, scope);
  const [refusal] = [...refusals(facts)].flatMap(([view, problem]) => (isPruned(view) ? problem : []));
  if (refusal) throw new OperationError(refusal.cause, refusal);
  return expiredPartitions(await planFrom(graph, facts, scope), selection);
}

/** Names the expired partitions that have gone to a target which cannot take rows back. */
export async function keptByTargets(
  { state, statementLog }: Uses<'state' | 'statementLog'>,
  { graph }: PlanRequest,
  expired: readonly Expired[],
): Promise<Problem[]> {
  const warnings: Problem[] = [];
  for (const view of graph.views) {
    for (const { id, label } of view.exports.filter((each) => targetKindOf(each).onlyAppends)) {
      const sent = await state.notes.exports(view.name, id).all();
      const indexes = expired.flatMap((each) => (each.view === view.name ? each.index : []));
      const names = graph
        .partitions(view.name)
        .names(indexes)
        .filter((name) => sent.has(name));
      if (names.length === 0) continue;
      warnings.push({
        cause: `a prune does not take the rows of ${view.name} ${formatList(names, 6)} from ${statementLog.mask(label)}`,
        remedy: "They stay until the target's own retention removes them.",
      });
    }
  }
  return warnings;
}

/** Runs what follows a prune, such as a refresh of Impala, and returns its errors by view. */
export async function refreshPruned(
  workspace: Uses<'project' | 'state' | 'statementLog' | 'env'>,
  { graph }: PlanRequest,
  expired: readonly Expired[],
  request: RunRequest,
): Promise<Map<string, string>> {
  const progress = emptyProgress();
  const views = [...new Set(expired.map(({ view }) => graph.view(view)))];
  for (const each of AFTER_BUILD) await each.afterPrune?.(workspace, views, request, progress);
  return progress.errors;
}

/**
 * Marks partitions as pruned, then drops them. After a crash in between, the next prune finds the data and drops it.
 */
export async function prune(
  workspace: Uses<'project' | 'engine' | 'state' | 'statementLog'>,
  { graph }: PlanRequest,
  expired: readonly Expired[],
  request: RunRequest,
): Promise<void> {
  for (const view of graph.views) {
    const own = expired.filter((each) => each.view === view.name && !each.neededBy);
    const withData = new Set(own.filter(({ hasData }) => hasData).map(({ index }) => index));
    const partitions = graph.partitions(view.name);
    const change = { graph, view, indexes: own.map(({ index }) => index), request, outcome: 'pruned' } as const;
    await changeUnderLease(workspace, change, async (lease, indexes) => {
      await lease.prune(partitions.names(indexes));
      await lease.note(await notesToRemove(workspace, view.name, partitions.names(indexes)));
      const toDrop = indexes.filter((index) => withData.has(index));
      const dropped = toDrop.map((index) => partitions.at(index));
      const guard = lease.guard(partitions.names(toDrop), lease.signal);
      for (const each of AFTER_BUILD) await each.beforeWrite?.(workspace, view, dropped);
      if (dropped.length > 0) await workspace.engine.writer.dropPartitions(view.table, dropped, guard);
      return indexes;
    });
  }
}

/** A pruned partition has no rows to count or to warn of, and a forced run that missed it no longer matters. */
async function notesToRemove({ state }: Uses<'state'>, view: string, names: readonly string[]): Promise<NoteChange[]> {
  const { warnings, rowCounts, forces } = state.notes;
  const pruned = new Set(names);
  const warned = [...(await warnings(view).all())].filter(([, { partition }]) => pruned.has(partition));
  return [
    ...warned.map(([field]) => warnings(view).change(field, undefined)),
    ...[rowCounts(view), forces(view)].flatMap((hash) => names.map((name) => hash.change(name, undefined))),
  ];
}
