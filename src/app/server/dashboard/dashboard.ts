import { runSliced } from '../../../base/time-slicer.ts';
import { formatPeriod, unitOf, WEEK_STARTS, weekGrain } from '../../../model/graph/periods.ts';
import { combinationName } from '../../../model/graph/ranges.ts';
import type { Plan } from '../../../plan/plan.ts';
import type { Activity } from '../../../plan/status.ts';
import { type PlanRequest, planFrom } from '../../../run/planning/plan-for.ts';
import { gatherStatus } from '../../../run/planning/status.ts';
import { Lineage } from '../../../tools/lineage/lineage.ts';
import type { DaemonSession } from '../../daemon/daemon-session.ts';
import type { Calendar } from '../api-types.ts';
import { CachedValue } from './cached-value.ts';
import { RowCounts } from './row-counts.ts';
import { buildSnapshot, type Snapshot } from './snapshot.ts';
import { factsSince, NO_SCAN, scanWarehouse, type WarehouseScan } from './warehouse-scan.ts';

const EMBEDDED_SCAN_MS = 5000;
/** A scan that ends within this time needs no notice. */
const QUICK_SCAN_MS = 3000;
/** A scan that has failed is tried again this soon, so that the page notices when the engine is back. */
const FAILED_SCAN_MS = 15_000;
const OUTDATED_SCAN_MS = 10 * 60_000;
const PLANS_AT_ONCE = 2;

/** A plan, with the builds that are under way and the scan that it was made from. */
export interface LivePlan {
  readonly plan: Plan;
  readonly activity: Activity;
  readonly scan: WarehouseScan;
}

/** The state of the warehouse that the page and the metrics show, cached for one session of the daemon. */
export class Dashboard {
  readonly rowCounts: RowCounts;
  /** Nothing reads it. It keeps alive the records that the planner's weak caches are keyed by. */
  protected caughtUp?: Snapshot;
  private cachedLineage?: Lineage;
  private readonly scans: CachedValue<WarehouseScan>;
  private readonly snapshots: CachedValue<Snapshot>;
  private readonly planQueues: Promise<unknown>[] = Array.from({ length: PLANS_AT_ONCE }, () => Promise.resolve());

  constructor(private readonly session: DaemonSession) {
    const { project, requests, workspace } = session;
    const { engine, pollMs } = workspace.project.environment;
    const freshMs = engine ? pollMs : Math.min(pollMs, EMBEDDED_SCAN_MS);
    const scanPolicy = {
      freshMs,
      costFactor: 10,
      maxFreshMs: ({ error }: WarehouseScan) => (error ? FAILED_SCAN_MS : undefined),
      waitMs: 1000,
      maxStaleMs: Infinity,
      overdueMs: 15_000,
      givesOverdue: true,
    };
    const snapshotPolicy = { freshMs: 200, costFactor: 2, waitMs: 200, maxStaleMs: 30_000, overdueMs: 3000 };
    this.scans = new CachedValue(() => requests.during(scanWarehouse(project)), scanPolicy, NO_SCAN);
    this.snapshots = new CachedValue(() => this.takeSnapshot(), snapshotPolicy);
    this.rowCounts = new RowCounts(project);
  }

  /** The lineage is made on first use, since that parses the SQL of every view. */
  get lineage(): Lineage {
    this.cachedLineage ??= new Lineage(this.session.workspace.project);
    return this.cachedLineage;
  }

  snapshot(): Promise<Snapshot> {
    return this.snapshots.get();
  }

  /** Scans are only made on demand, so in the morning the last one may be yesterday's. One may also hang. */
  get isChecking(): boolean {
    const { scans, snapshots } = this;
    // The snapshot may still be from the scan before.
    const behindMs = (scans.last?.time ?? 0) - (snapshots.last?.scan.time ?? 0);
    return scans.isOverdue || scans.isRefreshingAfter(OUTDATED_SCAN_MS) || behindMs > OUTDATED_SCAN_MS;
  }

  /** Keeps the scans going for an open page, without waiting for one. */
  scanStatus(): { checkError?: string; checking: boolean } {
    // The request that needs the scan will report an error.
    this.scans.get().catch(() => undefined);
    return { checkError: this.scans.last?.error, checking: this.isChecking && this.scans.waitedMs > QUICK_SCAN_MS };
  }

  /** Warms the caches from the ledger, without asking the engine, so that the first visit after a night's run is quick. */
  async catchUp(): Promise<void> {
    this.caughtUp = await this.takeSnapshot(this.scans.last);
  }

  private takeSnapshot(scan?: WarehouseScan): Promise<Snapshot> {
    const { project, requests, workspace } = this.session;
    return requests.during(this.plan(project.target([]), scan).then((all) => buildSnapshot(workspace, all)));
  }

  /** Call it after changing the ledger for a user, who expects to see the change at once. */
  expire(): void {
    this.snapshots.expire();
  }

  rescan(): void {
    this.scans.expire();
    this.expire();
  }

  /** Plans some partitions and their inputs from a cached scan, so that it never waits long for the engine. */
  async plan({ graph, selection }: PlanRequest, knownScan?: WarehouseScan): Promise<LivePlan> {
    const { workspace } = this.session;
    const scan = knownScan ?? (await this.scans.get());
    const scope = await runSliced(selection.gatherInputs(graph));
    const makePlan = async (): Promise<Plan> => planFrom(graph, await factsSince(workspace, graph, scope, scan), scope);
    return { ...(await gatherStatus(workspace, { graph, selection: scope }, makePlan)), scan };
  }

  async calendar(view: string): Promise<Calendar> {
    const { graph, views } = await this.snapshot();
    const partitions = graph.partitions(view);
    const { grain, span, complete, combinations } = partitions;
    const { states = '', counts = {} } = views.get(view) ?? {};
    return {
      every: grain && unitOf(grain),
      weekStarts: WEEK_STARTS.find((day) => weekGrain(day) === grain),
      first: grain && formatPeriod(grain, span.first),
      current: grain && states && span.last > complete.last ? formatPeriod(grain, span.last) : undefined,
      combinations: [...combinations.keys()].map((at) => combinationName(partitions, at)),
      states,
      counts,
    };
  }

  /** A whole plan can take hundreds of megabytes, so only a few are made at once. */
  queuePlan<T>(work: () => Promise<T>): Promise<T> {
    const result = (this.planQueues.shift() as Promise<unknown>).then(work);
    // The queue keeps neither the plan nor its error.
    this.planQueues.push(result.then(Boolean, Boolean));
    return result;
  }
}
