import { pluralize } from '../../base/errors/wording.ts';
import { tableLabel } from '../../hiveql/quoting.ts';
import type { CompiledProject, CompiledView, Deferral } from '../../model/compiled.ts';
import type { PlanResult } from '../../model/contract.ts';
import { type NotedPartition, toPartitionName } from '../../model/graph/ranges.ts';
import {
  blockedNote,
  changeNotes,
  explainBuilding,
  refreshNotes,
  renameNotes,
  waitingNotes,
} from '../../plan/explain/explain.ts';
import { type JudgedPartition, type Plan, partitionsWith, skippedPartitions } from '../../plan/plan.ts';
import type { DueExport } from '../../run/exports/due.ts';
import { type Orphan, toOrphanName } from '../../run/maintenance/orphans.ts';
import { leftOutField } from '../../run/planning/last-periods.ts';
import { sampledField, samplesOf } from '../../run/trial/samples.ts';

/** A plan, for people or for programs. Either form is made only on demand: it can be larger than the plan. */
export class PlanDescription {
  constructor(
    readonly plan: Plan,
    readonly exports: readonly DueExport[],
    readonly orphans: readonly Orphan[] = [],
  ) {}

  /** What happens to each partition that is not fresh, in words. */
  *notes(): Iterable<NotedPartition> {
    const { plan } = this;
    for (const [view, own] of plan.verdicts) {
      const refusal = plan.facts.findings?.get(view)?.refusal;
      for (const index of own.having('build')) {
        const why = explainBuilding(plan.graph, view, own.get(index) as JudgedPartition<'build'>['verdict']);
        yield { view, index, note: refusal ? `refused: ${refusal.cause}` : why };
      }
    }
    for (const { view, to, indexes } of this.exports)
      for (const index of indexes) yield { view, index, note: `export to ${to}` };
    for (const item of skippedPartitions(plan)) yield { ...item, note: 'skipped: it reads as empty' };
    yield* waitingNotes(plan);
    for (const { view, index, verdict } of partitionsWith(plan, 'block'))
      yield { view, index, note: blockedNote(verdict.failedInput) };
  }

  /** What a run would do to tables, beyond building partitions. */
  get changes(): PlanResult['changes'] {
    return [...renameNotes(this.plan.facts), ...changeNotes(this.plan), ...refreshNotes(this.plan)];
  }

  get orphanNotes(): { view: string; note: string }[] {
    const { views } = this.plan.graph.project;
    return this.orphans.map(({ view, table }) => ({ view, note: orphanNote(views.get(view), tableLabel(table)) }));
  }

  get result(): PlanResult {
    const { plan } = this;
    const { graph } = plan;
    const exports = this.exports.flatMap(({ view, to, indexes }) =>
      indexes.map((index) => ({ ...toPartitionName(graph, { view, index }), to })),
    );
    const skipped = skippedPartitions(plan).map((item) => toPartitionName(graph, item));
    return {
      stale: partitionsWith(plan, 'build').map((item) => ({
        ...toPartitionName(graph, item),
        reason: item.verdict.reason,
        ...(item.verdict.mayBeUnchanged && { mayBeUnchanged: true as const }),
        ...(item.verdict.after && { after: item.verdict.after }),
      })),
      fresh: plan.fresh,
      waiting: partitionsWith(plan, 'wait').map((item) => toPartitionName(graph, item)),
      blocked: partitionsWith(plan, 'block').map((item) => toPartitionName(graph, item)),
      changes: this.changes,
      ...(exports.length > 0 && { exports }),
      ...(this.orphans.length > 0 && { orphans: this.orphans.map(toOrphanName) }),
      ...(skipped.length > 0 && { skipped }),
      ...leftOutField(plan),
      ...sampledField(samplesOf(plan)),
    };
  }
}

function orphanNote(view: CompiledView | undefined, table: string): string {
  if (!view) return `no view owns the table ${table} any more; name it in renamed_from, or see skep prune`;
  const why = view.step.tableless ? 'has no table now' : 'is deferred again';
  return `${why}, so the table ${table} is not in use; see skep prune`;
}

/** Says how many views a trial environment builds. */
export function trialSummary({ environment, views }: CompiledProject, { base, own }: Deferral): string {
  const [name, other] = [environment.name, base.environment.name];
  return own.size === 0
    ? `${name} defers to ${other}, and no view differs from what ${other} has built. Checks are not compared, and none is run`
    : `${name} builds ${pluralize(own.size, 'view')}, and defers ${views.size - own.size} to ${other}`;
}
