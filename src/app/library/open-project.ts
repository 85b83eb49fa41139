import type { Problem } from '../../base/errors/errors.ts';
import { TimeSlicer } from '../../base/time-slicer.ts';
import type { PartitionName } from '../../model/contract.ts';
import { Graph } from '../../model/graph/graph.ts';
import { type NotedPartition, toPartitionName } from '../../model/graph/ranges.ts';
import { selectTarget } from '../../model/graph/selectors.ts';
import { renameNotes } from '../../plan/explain/explain.ts';
import { selectionWarnings } from '../../plan/explain/selection-warnings.ts';
import type { Plan } from '../../plan/plan.ts';
import { type PartitionStatus, viewStatus, withoutIndex } from '../../plan/status.ts';
import { strayWarnings } from '../../plan/strays.ts';
import { disagreementWarnings, refusals } from '../../plan/verification.ts';
import { ReadChecks } from '../../run/after-build/read-checks/read-checks.ts';
import { dueExports } from '../../run/exports/due.ts';
import { invalidate } from '../../run/maintenance/invalidate.ts';
import { findOrphans } from '../../run/maintenance/orphans.ts';
import { grantWarnings } from '../../run/planning/grant-warnings.ts';
import { lastWarnings } from '../../run/planning/last-periods.ts';
import { type PlanOptions, type PlanRequest, planFor } from '../../run/planning/plan-for.ts';
import { gatherStatus } from '../../run/planning/status.ts';
import { allowRetryAfterCrashes } from '../../run/queue/crash-guard.ts';
import { movedExportWarnings } from '../../run/renames/export-warnings.ts';
import type { RunReport } from '../../run/report.ts';
import { ownTarget, trialWarnings } from '../../run/trial/own-target.ts';
import { samplesOf, sampleWarnings } from '../../run/trial/samples.ts';
import { undoneWarnings } from '../../run/unfinished/undone.ts';
import type { Workspace } from '../../run/workspace.ts';
import { PlanDescription } from './planned.ts';
import type { RequestOptions } from './requested-run.ts';

/** Each table that the ledger does not know costs a plan one statement. `doctor` and `prune` look at any number. */
const MAX_UNKNOWN_TABLES = 25;

/** What the command line, the server and the library can each ask of a project. */
export class OpenProject {
  constructor(
    readonly workspace: Workspace,
    readonly now: () => Date,
    private readonly warn: (warnings: readonly Problem[]) => void,
  ) {}

  /** Throws a `ConfigError` for an invalid selector. */
  target(selectors: readonly string[] = [], exclude: readonly string[] = []): PlanRequest {
    return selectTarget(new Graph(this.workspace.project, this.now()), selectors, exclude);
  }

  async plan(target: PlanRequest, { force, fullRefresh, only, readers, last }: PlanOptions): Promise<PlanDescription> {
    const { workspace } = this;
    const { graph } = target;
    const plan = await planFor(workspace, target, { force, fullRefresh, only, readers, last });
    this.warn([...selectionWarnings(plan, target.selectors), ...lastWarnings(plan)]);
    this.warn([...(await new ReadChecks(workspace, graph).known([...plan.verdicts.keys()])), ...strayWarnings(plan)]);
    this.warn([...refusals(plan.facts).values(), ...this.unlistedWarnings(plan), ...disagreementWarnings(plan)]);
    this.warn(trialWarnings(plan, { withRefusals: true }));
    this.warn(await movedExportWarnings(workspace, graph, plan.facts.renames));
    this.warn(await grantWarnings(workspace, plan));
    this.warn(sampleWarnings(samplesOf(plan)));
    this.warn(await undoneWarnings(workspace, plan, plan.forced));
    const orphans = await findOrphans(workspace, MAX_UNKNOWN_TABLES);
    return new PlanDescription(plan, await dueExports(workspace, plan), orphans.tables);
  }

  async run(target: PlanRequest, options: RequestOptions): Promise<RunReport> {
    const { requestedRun } = await import('./requested-run.ts');
    return requestedRun(this.workspace, target, options, this.warn);
  }

  /** Gives one view at a time, so that the statuses of a large warehouse need never all be in memory. */
  async statusByView(target: PlanRequest): Promise<{ views: string[]; statusesOf(view: string): PartitionStatus[] }> {
    const { plan, activity } = await gatherStatus(this.workspace, target);
    const { graph, selection } = target;
    const renames = renameNotes(plan.facts).map(({ view, change }) => ({
      cause: `${view}: the next run will ${change}`,
    }));
    this.warn([
      ...renames,
      ...this.unlistedWarnings(plan),
      ...disagreementWarnings(plan),
      ...sampleWarnings(samplesOf(plan)),
    ]);
    return {
      views: selection.views(graph),
      statusesOf: (view) => viewStatus(plan, view, selection.of(view), activity),
    };
  }

  private unlistedWarnings({ facts }: Plan): Problem[] {
    return [...(facts.unlisted ?? [])].map(([view, { cause, remedy }]) => ({
      cause: `${view} waits, since its files cannot be listed: ${this.workspace.statementLog.maskError(cause)}`,
      remedy,
    }));
  }

  async status(target: PlanRequest): Promise<Omit<PartitionStatus, 'index'>[]> {
    const { views, statusesOf } = await this.statusByView(target);
    const all: Omit<PartitionStatus, 'index'>[] = [];
    const slicer = new TimeSlicer();
    for (const view of views) {
      await slicer.yieldIfDue();
      for (const status of statusesOf(view)) all.push(withoutIndex(status));
    }
    return all;
  }

  async invalidate(
    target: PlanRequest,
  ): Promise<{ marked: NotedPartition[]; result: { invalidated: PartitionName[] } }> {
    const marked = [...(await invalidate(this.workspace, ownTarget(target)))].flatMap(([view, indexes]) =>
      indexes.map((index) => ({ view, index, note: 'invalidated' })),
    );
    await allowRetryAfterCrashes(this.workspace, target);
    const once = new Set(marked.map(({ view }) => view).filter((view) => target.graph.view(view).once));
    this.warn(
      [...once].map((view) => ({
        cause: `${view} has materialize_once, and stays as it is`,
        remedy: 'Run it with --force.',
      })),
    );
    return { marked, result: { invalidated: marked.map((item) => toPartitionName(target.graph, item)) } };
  }
}
