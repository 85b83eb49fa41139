import type { Selection } from '../graph/selection.ts';
import type { LedgerRecord } from '../ledger/record.ts';
import type { Plan } from './plan.ts';
import { STATES, type State } from './states.ts';
import type { Reason, Verdict } from './verdicts.ts';

export { STATES, type State };

/** What other processes are doing, and have said, by view and then by partition name. */
export interface Activity {
  readonly running: ReadonlyMap<string, ReadonlySet<string>>;
  readonly queued: ReadonlyMap<string, ReadonlySet<string>>;
  readonly errors: ReadonlyMap<string, ReadonlyMap<string, string>>;
}

export interface PartitionStatus {
  readonly view: string;
  readonly index: number;
  readonly partition: string;
  readonly state: State;
  readonly reason?: Reason;
  /** The view that changed, where the reason is `input`. */
  readonly input?: string;
  readonly error?: string;
}

export function statusOf(plan: Plan, selection: Selection, activity: Activity): PartitionStatus[] {
  return [...plan.verdicts.keys()].flatMap((view) => viewStatus(plan, view, selection.of(view), activity));
}

/** Of some partitions of one view that the plan has judged. Those that were pruned are left out. */
export function viewStatus(
  plan: Plan,
  view: string,
  indexes: readonly number[],
  activity: Activity,
): PartitionStatus[] {
  const own = plan.verdicts.get(view);
  return indexes
    .filter((index) => own?.get(index)?.action !== 'skip')
    .map((index): PartitionStatus => {
      const partition = plan.graph.partitions(view).name(index);
      const verdict = own?.get(index) as Verdict;
      const busy = (['running', 'queued'] as const).find((state) => activity[state].get(view)?.has(partition));
      const state = busy ?? restingState(verdict, plan.facts.records.get(view)?.get(partition));
      const why = state === 'stale' && verdict.action === 'build' ? verdict : undefined;
      const error = state === 'failed' ? activity.errors.get(view)?.get(partition) : undefined;
      return { view, index, partition, state, reason: why?.reason, input: why?.input, error };
    });
}

function restingState(verdict: Verdict, record: LedgerRecord | undefined): State {
  if (verdict.action === 'keep' || verdict.action === 'skip') return 'fresh';
  if (verdict.action === 'wait') return 'waiting';
  if (verdict.action === 'block' || verdict.failedInput) return 'blocked';
  if (record?.mark === 'failed') return 'failed';
  return verdict.reason === 'missing' ? 'missing' : 'stale';
}
