import type { Problem } from '../errors/errors.ts';
import { dueExports } from '../exports/due.ts';
import { Graph } from '../graph/graph.ts';
import { type Noted, named } from '../graph/ranges.ts';
import { select } from '../graph/selectors.ts';
import { blockedNote, changeNotes, explainReason, waitingNotes } from '../plan/explain.ts';
import { judged, type Plan } from '../plan/plan.ts';
import { strayWarnings } from '../plan/strays.ts';
import { ReadChecks } from '../reads/read-checks.ts';
import { invalidate, type PlanOptions, planFor, statusFor, type Target } from '../run/planning.ts';
import type { RunReport } from '../run/report.ts';
import type { Workspace } from '../run/workspace.ts';
import type { PartitionName, PartitionStatus, PlanResult } from './contract.ts';
import type { RequestOptions } from './requested-run.ts';

export interface Planned {
  readonly plan: Plan;
  readonly result: PlanResult;
  /** What happens to each partition that is not fresh, in words. */
  readonly notes: readonly Noted[];
  readonly hasExports: boolean;
}

/** What the command line, the server and the library can each ask of a project. */
export class OpenProject {
  constructor(
    readonly workspace: Workspace,
    readonly now: () => Date,
    private readonly warn: (warnings: readonly Problem[]) => void,
  ) {}

  /** Throws the selectors' mistakes. */
  target(selectors: readonly string[] = []): Target {
    const graph = new Graph(this.workspace.project, this.now());
    return { graph, selection: select(graph, selectors) };
  }

  async plan(target: Target, { force, only, readers }: PlanOptions): Promise<Planned> {
    const { workspace } = this;
    const { graph } = target;
    const plan = await planFor(workspace, target, { force, only, readers });
    this.warn([...(await new ReadChecks(workspace, graph).known([...plan.verdicts.keys()])), ...strayWarnings(plan)]);
    const stale = judged(plan, 'build').map(({ view, index, verdict: { reason, input } }) => ({
      view,
      index,
      reason,
      note: explainReason(graph, view, reason, input),
    }));
    const waiting = waitingNotes(plan);
    const blocked = judged(plan, 'block').map(({ view, index, verdict }) => ({
      view,
      index,
      note: blockedNote(verdict.failedInput),
    }));
    const exports = (await dueExports(workspace, plan)).flatMap(({ view, to, indexes }) =>
      indexes.map((index) => ({ view, index, to, note: `export to ${to}` })),
    );
    return {
      plan,
      notes: [...stale, ...exports, ...waiting, ...blocked],
      hasExports: exports.length > 0,
      // Only on demand: for a large plan it is as large again.
      get result(): PlanResult {
        return {
          stale: stale.map((item) => ({ ...named(graph, item), reason: item.reason })),
          fresh: plan.fresh,
          waiting: waiting.map((item) => named(graph, item)),
          blocked: blocked.map((item) => named(graph, item)),
          changes: changeNotes(plan),
          ...(exports.length > 0 && { exports: exports.map((item) => ({ ...named(graph, item), to: item.to })) }),
        };
      },
    };
  }

  async run(target: Target, options: RequestOptions): Promise<RunReport> {
    const { requestedRun } = await import('./requested-run.ts');
    return requestedRun(this.workspace, target, options, this.warn);
  }

  async status(target: Target): Promise<PartitionStatus[]> {
    return (await statusFor(this.workspace, target)).map(({ index: _, ...rest }) => rest);
  }

  async invalidate(target: Target): Promise<{ marked: Noted[]; result: { invalidated: PartitionName[] } }> {
    const marked = [...(await invalidate(this.workspace, target))].flatMap(([view, indexes]) =>
      indexes.map((index) => ({ view, index, note: 'invalidated' })),
    );
    const once = new Set(marked.map(({ view }) => view).filter((view) => target.graph.view(view).once));
    this.warn(
      [...once].map((view) => ({
        cause: `${view} has materialize_once, and stays as it is`,
        remedy: 'Run it with --force.',
      })),
    );
    return { marked, result: { invalidated: marked.map((item) => named(target.graph, item)) } };
  }
}
