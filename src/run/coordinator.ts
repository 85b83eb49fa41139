import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { Queue } from 'bullmq';
import { replied } from '../ledger/ledger.ts';
import type { Plan } from '../plan/plan.ts';
import { type BuildJob, type Bulletin, QUEUE_NAME } from './job.ts';
import { LiveRuns } from './live-runs.ts';
import type { RunOptions, RunReport } from './report.ts';
import { type Release, Schedule } from './schedule.ts';
import { BuildWorker } from './worker.ts';
import type { Workspace } from './workspace.ts';

const CHECK_MS = 1000;

/**
 * Carries out one plan. The graph stays here: a job enters the queue only when its inputs are recorded. Nothing here
 * needs to survive a crash, since planning again from the ledger finds what is left.
 */
export class Coordinator {
  private readonly id = randomUUID();
  private readonly schedule: Schedule;
  private readonly runs: LiveRuns;
  private readonly queue: Queue<BuildJob>;
  /** By job id. */
  private readonly sent = new Map<string, Release>();
  private unseen = new Set<string>();
  private readonly over = new AbortController();
  private failure?: unknown;
  private inserts = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly plan: Plan,
    private readonly options: RunOptions,
  ) {
    const { redis, prefix } = workspace;
    this.schedule = new Schedule(plan);
    this.runs = new LiveRuns(redis, prefix);
    this.queue = new Queue(QUEUE_NAME, {
      connection: redis,
      prefix,
      skipVersionCheck: true,
      streams: { events: { maxLen: 100 } },
    });
    // Each call reports its own failure.
    this.queue.on('error', () => undefined);
  }

  async run(): Promise<RunReport> {
    const { connections } = this.workspace;
    const cancel = new AbortController();
    setMaxListeners(0, cancel.signal);
    const stoppers = [connections.signal, ...(this.options.signal ? [this.options.signal] : [])];
    const stop = (): void => {
      this.failure ??= connections.signal.reason;
      cancel.abort();
      this.over.abort();
    };
    for (const signal of stoppers) signal.addEventListener('abort', stop);
    if (stoppers.some((signal) => signal.aborted)) stop();

    const worker = new BuildWorker(this.workspace, cancel.signal);
    const listener = await connections.open();
    const checks = setInterval(() => this.watch(this.resendLost()), CHECK_MS);
    try {
      listener.on('message', (_, text) => this.hear(JSON.parse(text) as Bulletin));
      await listener.subscribe(this.runs.channel(this.id));
      await this.runs.announce(
        this.id,
        this.plan.batches.map(({ view, indexes }) => [view, this.names(view, indexes)]),
      );
      worker.start();
      this.dispatch(this.schedule.first());
      if (!this.over.signal.aborted)
        await new Promise((resolve) => this.over.signal.addEventListener('abort', resolve));
      if (this.failure) cancel.abort();
    } finally {
      clearInterval(checks);
      await worker.stop();
      for (const signal of stoppers) signal.removeEventListener('abort', stop);
      await this.tidy();
      listener.disconnect();
    }
    if (this.failure) throw this.failure;
    return { plan: this.plan, outcomes: this.schedule.outcomes, inserts: this.inserts };
  }

  private hear(bulletin: Bulletin): void {
    const release = this.sent.get(bulletin.job);
    if (!release) return;
    if (bulletin.kind !== 'started') {
      this.inserts += bulletin.inserts;
      this.schedule.note(release.view, bulletin.outcomes);
    }
    this.options.onNews?.(release, bulletin);
    if (bulletin.kind !== 'ended') return;
    const known = this.schedule.outcomes.get(release.view);
    const unheard = release.indexes.filter((index) => !known?.has(index));
    this.sent.delete(bulletin.job);
    // Word of an earlier attempt was lost with a connection. A worker finds out from the ledger.
    if (unheard.length > 0) this.send([[`${bulletin.job}-again`, { ...release, indexes: unheard }]]);
    else this.dispatch(this.end(release));
  }

  private end({ number }: Release): Release[] {
    this.watch(this.runs.settle(this.id, number));
    return this.schedule.end(number);
  }

  private dispatch(releases: Release[]): void {
    const jobs: [string, Release][] = [];
    // The list grows as wholly blocked batches free their readers.
    for (const release of releases) {
      if (release.indexes.length > 0) jobs.push([`${this.id}-${release.number}`, release]);
      else {
        this.options.onNews?.(release, { kind: 'ended', milliseconds: 0, outcomes: [], inserts: 0 });
        for (const freed of this.end(release)) releases.push(freed);
      }
    }
    this.send(jobs);
    if (this.schedule.isDone) this.over.abort();
  }

  private send(jobs: readonly (readonly [string, Release])[]): void {
    if (jobs.length === 0 || this.over.signal.aborted) return;
    const { graph, facts } = this.plan;
    const common = {
      run: this.id,
      now: graph.now.toISOString(),
      definitions: graph.project.checksum,
      allowDestructive: !!this.options.allowDestructive,
    };
    const bulk = jobs.map(([jobId, release]) => {
      const { view, indexes } = release;
      this.sent.set(jobId, release);
      const partitions = indexes.map((index) => {
        const name = graph.partitions(view).name(index);
        return {
          index,
          version: facts.records.get(view)?.get(name)?.version,
          content: facts.arrived.get(view)?.get(name),
        };
      });
      const opts = {
        jobId,
        attempts: graph.view(view).retries + 1,
        backoff: { type: 'custom' },
        removeOnComplete: true,
        removeOnFail: true,
      };
      return { name: view, data: { ...common, view, partitions }, opts };
    });
    this.watch(this.queue.addBulk(bulk));
  }

  /** A job that is gone without a word was lost with Redis's data or with a connection. Any build can be repeated. */
  private async resendLost(): Promise<void> {
    const ids = [...this.sent.keys()];
    const pipeline = this.workspace.redis.pipeline();
    for (const id of ids) pipeline.exists(this.queue.toKey(id));
    const exists = await replied(pipeline);
    const gone = ids.filter((id, at) => !exists[at] && this.sent.has(id));
    // Only at the second look, since its news may be on the way.
    this.send(gone.filter((id) => this.unseen.has(id)).map((id) => [id, this.sent.get(id) as Release]));
    this.unseen = new Set(gone.filter((id) => !this.unseen.has(id)));
  }

  /** Whatever cannot be cleared now is cleared by the next run. */
  private async tidy(): Promise<void> {
    if (this.workspace.connections.signal.aborted) return;
    await Promise.allSettled([this.runs.end(this.id), ...[...this.sent.keys()].map((id) => this.queue.remove(id))]);
    await this.queue.close();
  }

  private watch(work: Promise<unknown>): void {
    work.catch((error) => {
      if (!this.over.signal.aborted) this.failure = this.workspace.connections.signal.reason ?? error;
      this.over.abort();
    });
  }

  private names(view: string, indexes: readonly number[]): string[] {
    return indexes.map((index) => this.plan.graph.partitions(view).name(index));
  }
}
