import { settledOrAborted } from '../../base/signals.ts';
import type { CompiledExport } from '../../model/compiled.ts';
import { ANY_RUN, type ViewErrorNote } from '../../state/notes.ts';
import type { ExportStatus } from '../../state/run-log.ts';
import { REFRESH_FAILED } from '../after-build.ts';
import { isStopped, type RunListener, type RunReport } from '../report.ts';
import type { Uses } from '../workspace.ts';

/**
 * Notes each view's error outside its builds, until a run gets past it. The run log cannot say that, since it leaves
 * out a run with nothing to do and forgets old runs.
 */
export function viewErrorNotes(workspace: Uses<'state' | 'statementLog'>): RunListener {
  const exportStates = new Map<string, ExportStatus['state']>();
  const noteOf = ({ plan }: RunReport, view: string, error: string): ViewErrorNote => {
    const hasFailed = ({ label }: CompiledExport): boolean =>
      (exportStates.get(`${view} ${workspace.statementLog.mask(label)}`) ?? 'done') !== 'done';
    const exports = plan.graph.view(view).exports.filter(hasFailed);
    return { error, exports: exports.map(({ id }) => id), isOfImpala: error.includes(REFRESH_FAILED) || undefined };
  };
  const save = async (report: RunReport, isComplete: boolean): Promise<void> => {
    const { viewErrors, lastRuns } = workspace.state.notes;
    const changes = new Map<string, ViewErrorNote | undefined>();
    for (const [view, error] of report.errors) changes.set(view, noteOf(report, view, error));
    if (isComplete) {
      const times = [ANY_RUN, ...coveredSchedules(report)].map((key) => [key, Date.now()] as const);
      const [noted] = await Promise.all([viewErrors.all(), lastRuns.setAll(times)]);
      for (const [view, note] of noted)
        if (!changes.has(view) && (await hasGotPast(workspace, report, view, note))) changes.set(view, undefined);
    }
    if (changes.size > 0) await viewErrors.setAll(changes);
  };
  return {
    onExportEvent({ view, to, state }) {
      exportStates.set(`${view} ${to}`, state);
    },
    onEnd(report, options) {
      // The run matters more than its notes, and must not wait for a Redis that has been given up.
      const saved = save(report, !isStopped(options)).catch(() => undefined);
      return settledOrAborted([workspace.state.connections.signal], saved);
    },
  };
}

function coveredSchedules({ plan: { graph, verdicts } }: RunReport): Set<string> {
  const schedules = new Set(graph.views.flatMap(({ schedule }) => schedule ?? []));
  for (const { name, schedule } of graph.views) if (schedule && !verdicts.has(name)) schedules.delete(schedule);
  return schedules;
}

/** A run of other partitions, or one whose builds failed, has not tried what an export failed at. */
async function hasGotPast(
  { state }: Uses<'state'>,
  { plan: { graph, verdicts }, outcomes }: RunReport,
  view: string,
  note: ViewErrorNote,
): Promise<boolean> {
  const planned = verdicts.get(view);
  if (!planned) return !graph.project.views.has(view);
  const exports = graph.view(view).exports.filter(({ id }) => note.exports.includes(id));
  const isWhole = [...planned.keys()].length === graph.partitions(view).size;
  const hasFailed = [...(outcomes.get(view)?.values() ?? [])].some(
    ({ kind }) => kind === 'failed' || kind === 'blocked',
  );
  if (exports.length === 0 || (isWhole && !hasFailed)) return true;
  const { builtVersions, isDelivered, readExportRecords } = await import('../exports/due.ts');
  const built = [...builtVersions(graph.view(view), (await state.ledger.records([view])).get(view) ?? new Map())];
  const sent = await Promise.all(exports.map(({ id }) => readExportRecords(state.notes.exports(view, id))));
  return sent.every((records) => built.every(([name, version]) => isDelivered(records.get(name), version)));
}
