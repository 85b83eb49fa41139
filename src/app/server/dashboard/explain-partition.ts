import { formatList } from '../../../base/errors/wording.ts';
import { trackedReads } from '../../../model/graph/graph.ts';
import { beganAt } from '../../../model/records/record.ts';
import { blockedNote, explainBuilding, explainWait } from '../../../plan/explain/explain.ts';
import type { Plan } from '../../../plan/plan.ts';
import type { PartitionStatus } from '../../../plan/status.ts';
import type { Notes } from '../../../state/notes.ts';
import type { LivePlan } from './dashboard.ts';

/** What is known of a partition beyond its plan. */
export interface Circumstances {
  /** The project's files are not the definitions in use: they have an error, or have just been edited. */
  readonly isOutdated: boolean;
  readonly isAdopted: boolean;
}

/** Says why a partition has its state. It has no status if it was pruned. */
export function explainPartition(
  livePlan: LivePlan,
  status: PartitionStatus | undefined,
  known: Circumstances,
): string {
  if (!status) return 'it is past the retention, and was pruned';
  const why = status.state === 'fresh' ? explainFresh(livePlan, status, known) : explainOther(livePlan.plan, status);
  return [
    ...(status.sampled ? ['its rows come from a sample'] : []),
    ...(status.current && status.state !== 'fresh' ? ['its period is under way'] : []),
    why,
  ].join('; ');
}

function explainOther({ graph, verdicts, facts }: Plan, { view, index, partition, state }: PartitionStatus): string {
  const verdict = verdicts.get(view)?.get(index);
  const { step } = graph.view(view);
  const hasData = !step.tableless && facts.present.get(view)?.has(partition);
  if (state === 'skipped') return 'it was marked with skep skip, so it reads as empty until data comes';
  if (state === 'running') return 'a worker is building it';
  if (state === 'queued') return 'it is part of a run that is under way';
  if (state === 'failed') return `its last build failed${hasData ? '; its older data is still readable' : ''}`;
  if (verdict?.action === 'wait') return explainWait(graph, view, verdict, index);
  if (verdict?.action === 'block') return blockedNote(verdict.failedInput);
  if (verdict?.action !== 'build') return state;
  if (verdict.failedInput) return blockedNote(verdict.failedInput);
  if (state !== 'missing' || verdict.after) return explainBuilding(graph, view, verdict);
  if (step.copiedFrom) return 'it is copied when a build reads it';
  return facts.records.get(view)?.get(partition)?.version ? 'its data is gone' : 'it was never built';
}

/** A partition can be fresh although other logic or older inputs have made it, so the usual words come last. */
function explainFresh({ plan, scan }: LivePlan, status: PartitionStatus, known: Circumstances): string {
  const { name, step, once, table, inputs, logic } = plan.graph.view(status.view);
  const verdict = plan.verdicts.get(name)?.get(status.index);
  if (step.deferredTo) return `it is read from ${step.deferredTo}, which builds it`;
  if (step.copiedFrom) return `it was copied from ${step.copiedFrom}`;
  if (verdict?.action === 'keep' && verdict.gone) return 'it is gone from its table; what was built from it stays';
  if (status.current) return 'its period is under way, and it has what has come so far';
  if (once) return 'it has been built, and has materialize_once';
  if (step.source?.isCostlyToObserve) return 'it was loaded; only a plan or a run looks whether its source has changed';
  if (step.source)
    return scan.time ? 'nothing new has arrived for it' : 'it was loaded; its source has not been checked';
  if (known.isOutdated) return 'it matches the definitions in use, which are not what the files say now';
  if (table.hiveView) return 'it is a Hive view, whose query runs each time that it is read';
  if (table.strategyLabel && plan.facts.records.get(name)?.get(status.partition)?.logic !== logic)
    return 'earlier logic has built its history, which is kept; the new logic applies from the next load';
  if (known.isAdopted) return 'it was adopted as it was, and nothing has changed since';
  const untracked = inputs.flatMap(({ view, rebuild }) => (rebuild === false ? view : []));
  const done = `it ${step.tableless ? 'has run' : 'was built'} by today's logic`;
  if (untracked.length > 0) return `${done}; with rebuild: false, a change of ${formatList(untracked)} does not count`;
  return scan.time
    ? `${done} from today's inputs`
    : `${done} from the inputs in the ledger; sources have not been checked`;
}

/** Says where a fresh partition, or one that it reads, was built again and had the same rows. */
export async function explainSameRows(notes: Notes, plan: Plan, view: string, index: number): Promise<string[]> {
  const { graph, facts } = plan;
  const versionBegan = (of: string, partition: string): number =>
    beganAt(facts.records.get(of)?.get(partition)?.version);
  const own = graph.partitions(view).name(index);
  const lastBegan = Math.max(versionBegan(view, own), beganAt(await notes.recorders(view).get(own)));
  const reads = graph.view(view).step.source || graph.view(view).once ? [] : trackedReads(graph.reads(view, index));
  const sameInputs = new Set<string>();
  for (const read of reads) {
    const recorders = await notes.recorders(read.view).some(graph.partitions(read.view).names(graph.indexes(read)));
    for (const [partition, recorder] of recorders)
      if (beganAt(recorder) > Math.max(lastBegan, versionBegan(read.view, partition))) sameInputs.add(read.view);
  }
  return [
    ...(lastBegan > versionBegan(view, own) ? ['its last build gave the same rows, so its readers stayed fresh'] : []),
    ...(sameInputs.size > 0
      ? [
          `a later build of ${formatList([...sameInputs])} gave the same rows, so building this again proved unnecessary`,
        ]
      : []),
  ];
}
