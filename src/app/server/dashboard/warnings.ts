import type { Problem } from '../../../base/errors/errors.ts';
import { formatProblem } from '../../../base/errors/format.ts';
import { findPartitionIndex } from '../../../model/graph/locate.ts';
import { ledgerName } from '../../../model/renames.ts';
import type { Plan } from '../../../plan/plan.ts';
import { strayWarnings } from '../../../plan/strays.ts';
import { disagreementWarnings } from '../../../plan/verification.ts';
import { ReadChecks } from '../../../run/after-build/read-checks/read-checks.ts';
import { trialWarnings } from '../../../run/trial/own-target.ts';
import type { Workspace } from '../../../run/workspace.ts';
import type { RunHead, RunLog } from '../../../state/run-log.ts';
import type { Overview } from '../api-types.ts';
import type { LivePlan } from './dashboard.ts';
import type { Cause } from './issues.ts';
import type { Snapshot } from './snapshot.ts';
import type { WarehouseScan } from './warehouse-scan.ts';

/** Lists what runs have warned of about the partitions as they are published now. */
export async function readPartitionWarnings(
  { state }: Workspace,
  { graph, facts }: Plan,
  views = graph.views,
): Promise<Cause[]> {
  const ofViews = views.map(async ({ name: view, exports }): Promise<Cause[]> => {
    const notes = await state.notes.warnings(ledgerName(facts.renames, view)).all();
    const byText = new Map<string, Set<number>>();
    for (const { partition, version, texts, exportId } of notes.values()) {
      if (exportId && !exports.some(({ id }) => id === exportId)) continue;
      const record = facts.records.get(view)?.get(partition);
      if (record?.version !== version || record.mark === 'pruned') continue;
      const index = findPartitionIndex(graph.partitions(view), partition);
      if (index !== undefined) for (const text of texts) byText.set(text, (byText.get(text) ?? new Set()).add(index));
    }
    return [...byText].map(([note, own]) => ({
      kind: 'warnings',
      view,
      note,
      indexes: [...own].sort((a, b) => a - b),
    }));
  });
  return (await Promise.all(ofViews)).flat();
}

/** Finding strays reads the name of every partition, and only a scan can find new ones. */
const strays = new WeakMap<WarehouseScan, Problem[]>();

/** Gives the warnings of `skep plan` that need no further look at the engine. */
export async function readPlanWarnings(workspace: Workspace, { plan, scan }: LivePlan): Promise<string[]> {
  if (!strays.has(scan)) strays.set(scan, strayWarnings(plan));
  const problems = [
    ...disagreementWarnings(plan),
    ...(await new ReadChecks(workspace, plan.graph).known([...plan.verdicts.keys()])),
    ...(strays.get(scan) ?? []),
    ...trialWarnings(plan, { withRefusals: true }),
  ];
  return problems.map((problem) => workspace.statementLog.mask(formatProblem(problem)));
}

/** Gives the plan's warnings, and those of some runs that the overview has nowhere else. */
export async function readOtherWarnings(
  runLog: RunLog,
  { planWarnings, sampleWarning, issues }: Snapshot,
  runs: readonly RunHead[],
): Promise<Overview['otherWarnings']> {
  const runsByText = new Map<string, string | undefined>(planWarnings.map((text) => [text, undefined]));
  const ofPartitions = new Set(issues.warnings.flatMap((issue) => issue.causes ?? [issue]).map(({ note }) => note));
  for (const { id } of runs.filter(({ warnings }) => warnings)) {
    for (const { view, note, omitted } of (await runLog.summary(id))?.warnings ?? []) {
      // A run words an export's warning with its partitions, which the overview shows beside it.
      const isOfPartitions = view || ofPartitions.has(note.replace(/^the export of .*? to /, 'the export to '));
      const isShown = isOfPartitions || runsByText.has(note) || (sampleWarning && note.startsWith(sampleWarning));
      if (!isShown && !omitted) runsByText.set(note, id);
    }
  }
  return [...runsByText].map(([text, run]) => ({ text, run }));
}
