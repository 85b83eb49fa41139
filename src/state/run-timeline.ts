import { exactSelectors, type Selectors } from '../model/graph/exact-selectors.ts';
import { abbreviateRanges, formatRanges } from '../model/graph/ranges.ts';
import type { Batch } from '../plan/batches.ts';
import type { JobEvent, Outcome } from '../plan/jobs.ts';
import type { Plan } from '../plan/plan.ts';
import type { ReadyBatch } from '../plan/ready-batches.ts';

const MAX_BARS = 48;
/** When two bars are merged, the outcome that is later in this list counts. */
export const BAR_OUTCOMES = ['built', 'retried', 'failed', 'running'] as const;

/** One try at a job, or several in a row. Times are milliseconds since the run began. */
interface Bar {
  label: string;
  partitions: number;
  from: number;
  to?: number;
  outcome: (typeof BAR_OUTCOMES)[number];
}

/** Lanes that an earlier release stored have only the first four. */
export interface LaneCounts {
  readonly planned: number;
  /** It includes `unchanged` and `shared`. */
  readonly built: number;
  readonly failed: number;
  readonly blocked: number;
  readonly unchanged?: number;
  readonly shared?: number;
  /** Built, with the rows that they had. */
  readonly same?: number;
  /** They wait after all, since a step has not brought their data. */
  readonly waiting?: number;
  /** Not reached so far. */
  readonly left?: number;
}

/** One view's part in a run. Its size is bounded, however many partitions that is. */
export interface Lane extends LaneCounts, Partial<Selectors> {
  readonly view: string;
  readonly place: number;
  readonly label: string;
  /** Only in a project with several engines. */
  readonly engine?: string;
  /** Its builds run a program, whose output the history keeps. */
  readonly runsProgram?: boolean;
  /** One of its jobs waits for another run's build. */
  isDeferred?: boolean;
  bars: Bar[];
  /** Only earlier releases filled it. The run's summary has the errors. */
  readonly errors: { label: string; error: string }[];
}

/** What is known of a run so far. */
interface Standing {
  /** The plan as it is by now. */
  readonly plan: Plan;
  readonly outcomes: ReadonlyMap<string, ReadonlyMap<number, Outcome>>;
}

/** By view, in build order: the partitions that a plan is to build. */
export function plannedIndexes({ batches }: Plan): Map<string, number[]> {
  const byView = new Map<string, number[]>();
  for (const { view, indexes } of batches) {
    const own = byView.get(view) ?? [];
    for (const index of indexes) own.push(index);
    byView.set(view, own);
  }
  for (const own of byView.values()) own.sort((a, b) => a - b);
  return byView;
}

export function countLane({ plan, outcomes }: Standing, view: string, indexes: readonly number[]): LaneCounts {
  const counts = { built: 0, failed: 0, blocked: 0, unchanged: 0, shared: 0, same: 0, waiting: 0, left: 0 };
  const [own, verdicts] = [outcomes.get(view), plan.verdicts.get(view)];
  for (const index of indexes) {
    const outcome = own?.get(index);
    const action = outcome ? undefined : verdicts?.get(index)?.action;
    if (outcome) counts[outcome.kind]++;
    else if (action === 'wait') counts.waiting++;
    else if (action === 'block') counts.blocked++;
    else if (action === 'build') counts.left++;
    if (outcome?.kind === 'built' && outcome.hasSameRows) counts.same++;
  }
  return { ...counts, planned: indexes.length, built: counts.built + counts.unchanged + counts.shared };
}

/** Turns a run's job events into a lane for each view. */
export class RunTimeline {
  private readonly byView = new Map<string, Lane>();
  private readonly planned: ReadonlyMap<string, readonly number[]>;
  /** By job number. */
  private readonly open = new Map<number, { readonly bar: Bar; readonly batch: Batch }>();
  /** By view: the numbers of the jobs that wait for another run. */
  private readonly deferred = new Map<string, Set<number>>();
  private readonly changed = new Set<Lane>();

  constructor(private readonly plan: Plan) {
    const { graph } = plan;
    this.planned = plannedIndexes(plan);
    for (const [view, indexes] of this.planned) {
      const { engine = 'default', step } = graph.view(view);
      this.byView.set(view, {
        view,
        place: this.byView.size,
        label: this.label({ view, indexes }),
        ...exactSelectors(view, graph.partitions(view), indexes),
        ...(!!graph.project.environment.engines?.size && { engine }),
        ...(step.kind === 'command' && { runsProgram: true }),
        ...{ planned: indexes.length, built: 0, failed: 0, blocked: 0, left: indexes.length },
        bars: [],
        errors: [],
      });
    }
    this.changeAll();
  }

  get lanes(): Lane[] {
    return [...this.byView.values()];
  }

  /** Brings the counts up to date, and gives the lanes that have changed since the last call. */
  takeChanged(standing: Standing): Lane[] {
    const lanes = [...this.changed];
    this.changed.clear();
    for (const lane of lanes) Object.assign(lane, countLane(standing, lane.view, this.planned.get(lane.view) ?? []));
    return lanes;
  }

  changeAll(): void {
    for (const lane of this.byView.values()) this.changed.add(lane);
  }

  /** Ends the bars of jobs that have succeeded without word of it, as one may while its run is cancelled. */
  close({ outcomes }: Standing, time: number): void {
    for (const { bar, batch } of this.open.values())
      if (batch.indexes.every((index) => outcomes.get(batch.view)?.get(index)?.kind === 'built'))
        Object.assign(bar, { to: time, outcome: 'built' });
    this.changeAll();
  }

  add(batch: ReadyBatch, event: JobEvent, time: number): void {
    const { number, view, indexes } = batch;
    const lane = this.byView.get(view) as Lane;
    const begin = (): Bar => {
      const bar: Bar = { label: this.label(batch), partitions: indexes.length, from: time, outcome: 'running' };
      lane.bars = [...(lane.bars.length < MAX_BARS ? lane.bars : mergePairs(lane.bars)), bar];
      return bar;
    };
    const open = this.open.get(number)?.bar;
    this.open.delete(number);
    this.changed.add(lane);
    this.noteDeferral(lane, number, event.kind === 'deferred' && !event.isSplit);
    // A second start means that the job's first worker died.
    if (open) Object.assign(open, { to: time, outcome: 'retried' });
    if (event.kind === 'started') return void this.open.set(number, { bar: begin(), batch });
    if (event.kind !== 'ended') return;

    const hasFailed = event.outcomes.some(([, { kind }]) => kind === 'failed');
    const bar = open ?? (hasFailed ? begin() : undefined);
    if (bar) Object.assign(bar, { to: time, outcome: hasFailed ? 'failed' : 'built' });
  }

  private noteDeferral(lane: Lane, job: number, isDeferred: boolean): void {
    const jobs = this.deferred.get(lane.view) ?? new Set();
    if (isDeferred) this.deferred.set(lane.view, jobs.add(job));
    else jobs.delete(job);
    lane.isDeferred = jobs.size > 0 || undefined;
  }

  private label({ view, indexes }: Batch): string {
    return abbreviateRanges(formatRanges(this.plan.graph.partitions(view), indexes));
  }
}

/** Halves the number of bars that have ended, by merging neighbours. */
function mergePairs(bars: readonly Bar[]): Bar[] {
  const kept: Bar[] = [];
  let unpaired: Bar | undefined;
  for (const bar of bars) {
    if (bar.to === undefined) kept.push(bar);
    else if (unpaired) {
      unpaired.partitions += bar.partitions;
      unpaired.label = `${unpaired.partitions} partitions`;
      unpaired.to = Math.max(unpaired.to ?? 0, bar.to);
      if (BAR_OUTCOMES.indexOf(bar.outcome) > BAR_OUTCOMES.indexOf(unpaired.outcome)) unpaired.outcome = bar.outcome;
      unpaired = undefined;
    } else {
      unpaired = bar;
      kept.push(bar);
    }
  }
  return kept;
}
