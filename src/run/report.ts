import type { Batch } from '../plan/batches.ts';
import type { Plan } from '../plan/plan.ts';
import type { News, Outcome } from './job.ts';

export interface RunOptions {
  readonly allowDestructive?: boolean;
  /** Cancels the builds that are under way, and ends the run. */
  readonly signal?: AbortSignal;
  /** Told what happens to each batch. One that is wholly blocked ends with no outcomes. */
  onNews?(batch: Batch & { readonly number: number }, news: News): void;
}

export interface RunReport {
  readonly plan: Plan;
  /** By view, then by partition number. A cancelled run has none for what it did not reach. */
  readonly outcomes: ReadonlyMap<string, ReadonlyMap<number, Outcome>>;
  readonly inserts: number;
}

/** The partitions with one kind of outcome, in build order. */
export function withOutcome<Kind extends Outcome['kind']>(
  { plan, outcomes }: RunReport,
  kind: Kind,
): { view: string; index: number; outcome: Outcome & { kind: Kind } }[] {
  return [...plan.verdicts].flatMap(([view, own]) =>
    [...own].flatMap(([index, verdict]) => {
      const outcome: Outcome | undefined =
        verdict.action === 'block' ? { kind: 'blocked', input: verdict.failedInput } : outcomes.get(view)?.get(index);
      return outcome?.kind === kind ? [{ view, index, outcome: outcome as Outcome & { kind: Kind } }] : [];
    }),
  );
}
