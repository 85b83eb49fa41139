// What is wrong with a view although the states of its partitions do not show it.
import { isForImpala } from '../../../engines/impala/scope.ts';
import { beganAt } from '../../../model/records/record.ts';
import { changeNotes, renameNotes } from '../../../plan/explain/explain.ts';
import type { Plan } from '../../../plan/plan.ts';
import { ReadChecks } from '../../../run/after-build/read-checks/read-checks.ts';
import { dueExports } from '../../../run/exports/due.ts';
import type { Workspace } from '../../../run/workspace.ts';
import type { ViewErrorNote } from '../../../state/notes.ts';
import type { RunHead } from '../../../state/run-log.ts';
import { type Cause, explainLoss } from './issues.ts';

const RUNS_SEARCHED = 100;

/** Lists the exports that are due or have failed, and the other errors of past runs whose causes remain. */
export async function readErrorsAndExports(
  workspace: Workspace,
  plan: Plan,
  known: readonly Cause[],
): Promise<Cause[]> {
  const { graph, verdicts } = plan;
  const [errors, due] = await Promise.all([workspace.state.notes.viewErrors.all(), dueExports(workspace, plan)]);
  const runs = due.length > 0 ? await workspace.state.runLog.latest(RUNS_SEARCHED) : [];
  const causes: Cause[] = [];
  const isFresh = (view: string, index: number): boolean => verdicts.get(view)?.get(index)?.action === 'keep';
  for (const { name: view, exports } of graph.views) {
    const noted = errors.get(view);
    const failed = exports.filter(({ id }) => noted?.exports.includes(id)).map(({ label }) => label);
    const unsent = due
      .filter((each) => each.view === view)
      .map(({ to, indexes }) => ({ to, indexes: indexes.filter((index) => isFresh(view, index)) }))
      .filter(({ indexes }) => indexes.length > 0);
    for (const { to, indexes } of unsent) {
      const error = failed.includes(to) ? noted?.error : errorBeforeUpgrade(runs, plan, view, indexes);
      const note = `not yet exported to ${to}${error ? `\n${error}` : ''}`;
      causes.push({ kind: error ? 'failed' : 'due', view, indexes, note, isPublished: true });
    }
    if (!noted || unsent.some(({ to }) => failed.includes(to))) continue;
    if (failed.length > 0 || (await causeRemains(workspace, plan, view, noted, known)))
      causes.push({ kind: 'failed', view, indexes: [], note: noted.error });
  }
  return causes;
}

/** Earlier releases kept a failed export only in their runs, which lack `progress.errors`. It counts for the rows of that time. */
function errorBeforeUpgrade(
  runs: readonly RunHead[],
  { graph, facts }: Plan,
  view: string,
  indexes: readonly number[],
): string | undefined {
  for (const { progress, viewErrors, started, ended = started } of runs) {
    const error = progress?.errors === undefined && viewErrors?.find((each) => each.view === view)?.error;
    if (!error) continue;
    const versions = indexes.map((index) => facts.records.get(view)?.get(graph.partitions(view).name(index))?.version);
    return versions.some((version) => beganAt(version) <= 1000 * Date.parse(ended)) ? error : undefined;
  }
  return undefined;
}

/** Only a run can tell that Impala is refreshed. A table that must change and an undeclared read show without one. */
async function causeRemains(
  workspace: Workspace,
  { graph, facts }: Plan,
  view: string,
  { exports, isOfImpala }: ViewErrorNote,
  known: readonly Cause[],
): Promise<boolean> {
  if (isOfImpala) return isForImpala(graph.project, graph.view(view));
  if (exports.length > 0 || known.some((cause) => cause.view === view && cause.kind === 'failed')) return false;
  const changing = new Set(changeNotes(facts).map((note) => note.view));
  if (changing.has(view) || graph.view(view).inputs.some((input) => changing.has(input.view))) return true;
  return (await new ReadChecks(workspace, graph).known([view])).length > 0;
}

/** Lists the changes of tables that make nothing stale, such as a new comment or a rename. */
export function listIdleChanges({ facts, verdicts }: Plan, known: readonly Cause[]): Cause[] {
  const listed = new Set(known.filter(({ kind }) => kind === 'failed').map(({ view }) => view));
  return [...renameNotes(facts), ...changeNotes(facts)]
    .filter(({ view }) => !listed.has(view) && verdicts.get(view)?.count('build') === 0)
    .map(({ view, change }) => {
      const loss = facts.changes.get(view)?.loss;
      if (loss) return { kind: 'failed', view, indexes: [], note: explainLoss(view, loss) };
      return { kind: 'due', view, indexes: [], note: `the next run will ${change}` };
    });
}
