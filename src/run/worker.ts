import { DelayedError, type Job, Worker } from 'bullmq';
import { formatError } from '../errors/format.ts';
import { Graph } from '../graph/graph.ts';
import { Attempt } from './attempt.ts';
import { type BuildJob, type Bulletin, backoffMs, type News, QUEUE_NAME } from './job.ts';
import { LiveRuns } from './live-runs.ts';
import { Preparations } from './preparations.ts';
import type { Workspace } from './workspace.ts';

const DEFER_MS = 200;

/** Takes jobs off the environment's queue, whichever run put them there, and builds them. */
export class BuildWorker {
  private readonly runs: LiveRuns;
  private readonly preparations: Preparations;
  private readonly active = new Set<Promise<void>>();
  private graph?: Graph;
  private worker?: Worker<BuildJob>;
  private stopping = false;

  /** `signal` cancels the builds that are under way. */
  constructor(
    private readonly workspace: Workspace,
    private readonly signal: AbortSignal,
  ) {
    this.runs = new LiveRuns(workspace.redis, workspace.prefix);
    this.preparations = new Preparations(workspace);
  }

  start(): void {
    const { redis, prefix, leaseMs, project } = this.workspace;
    this.worker = new Worker<BuildJob>(QUEUE_NAME, (job, token) => this.track(this.process(job, token)), {
      connection: redis,
      prefix,
      concurrency: project.environment.concurrency,
      lockDuration: leaseMs,
      stalledInterval: Math.ceil(leaseMs / 3),
      // A job stalls when its worker dies, which is no fault of the job.
      maxStalledCount: Number.MAX_SAFE_INTEGER,
      skipVersionCheck: true,
      settings: { backoffStrategy: backoffMs },
    });
    // Lost connections and locks: the lease and the coordinator see to both.
    this.worker.on('error', () => undefined);
  }

  /** Waits for the builds that are under way, and takes no more. */
  async stop(): Promise<void> {
    this.stopping = true;
    const { signal } = this.workspace.connections;
    const lost = new Promise((resolve) => signal.addEventListener('abort', resolve, { once: true }));
    // Closing gracefully needs Redis.
    if (signal.aborted) await this.worker?.close(true).catch(() => undefined);
    else await Promise.race([this.worker?.close(), lost]);
    await Promise.allSettled(this.active);
  }

  private track(work: Promise<void>): Promise<void> {
    this.active.add(work);
    return work.finally(() => this.active.delete(work));
  }

  private async process(job: Job<BuildJob>, token: string | undefined): Promise<void> {
    const { data } = job;
    const defer = async (): Promise<never> => {
      await job.moveToDelayed(Date.now() + DEFER_MS * (0.5 + Math.random()), token);
      throw new DelayedError();
    };
    // No one wants a killed run's job. A coordinator that was only out of touch notices, and sends it again.
    if (!(await this.runs.isAlive(data.run))) return;
    if (this.stopping || this.signal.aborted || data.definitions !== this.workspace.project.checksum) return defer();

    const began = Date.now();
    const attempt = await this.attempt(job);
    if (!attempt) return;
    const settled = { outcomes: [...attempt.outcomes], inserts: attempt.inserts };
    const open = data.partitions.filter(({ index }) => !attempt.outcomes.has(index));
    if (open.length === 0) return this.tell(job, { kind: 'ended', milliseconds: Date.now() - began, ...settled });

    if (open.length < data.partitions.length) await job.updateData({ ...data, partitions: open });
    if (!attempt.fault) return this.tell(job, { kind: 'deferred', ...settled }).then(defer);
    await this.tell(job, {
      kind: 'retrying',
      error: formatError(attempt.fault),
      delayMs: backoffMs(job.attemptsMade + 1),
      ...settled,
    });
    throw attempt.fault;
  }

  /** Undefined if it was cancelled. */
  private async attempt(job: Job<BuildJob>): Promise<Attempt | undefined> {
    const { workspace, preparations, signal } = this;
    if (this.graph?.now.toISOString() !== job.data.now)
      this.graph = new Graph(workspace.project, new Date(job.data.now));
    const isLast = job.attemptsMade + 1 >= (job.opts.attempts ?? 1);
    const onStart = (): void => void this.tell(job, { kind: 'started' }).catch(() => undefined);
    const attempt = new Attempt({ workspace, preparations, graph: this.graph, signal, isLast, onStart }, job.data);
    try {
      await attempt.run();
    } catch (error) {
      if (signal.aborted) return undefined;
      // The ledger itself failed, as when Redis is out of memory. The run must hear of it, or it would wait for ever.
      for (const { index } of job.data.partitions) {
        if (!attempt.outcomes.has(index)) attempt.outcomes.set(index, { kind: 'failed', error: formatError(error) });
      }
    }
    return attempt;
  }

  private async tell(job: Job<BuildJob>, news: News): Promise<void> {
    const bulletin: Bulletin = { ...news, job: job.id ?? '' };
    await this.workspace.redis.publish(this.runs.channel(job.data.run), JSON.stringify(bulletin));
  }
}
