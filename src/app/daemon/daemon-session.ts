import { settledOrAborted } from '../../base/signals.ts';
import { checksum } from '../../model/checksum.ts';
import type { CompiledProject } from '../../model/compiled.ts';
import type { ProcessEnv } from '../../model/process-env.ts';
import { Alerts } from '../../run/alerts/alerts.ts';
import { ExportWorker } from '../../run/queue/export-worker.ts';
import { BuildWorker } from '../../run/queue/worker.ts';
import { openWorkspace, type Workspace } from '../../run/workspace.ts';
import type { HistoryEntry } from '../../state/history.ts';
import { STEPS } from '../../steps/index.ts';
import { OpenProject } from '../library/open-project.ts';
import { type Log, logWarnings } from './log.ts';
import { Requests } from './requests.ts';
import { Scheduler } from './scheduler.ts';

const STOP_CHECK_MS = 1000;
const BUILD_LEVELS: Partial<Record<HistoryEntry['outcome'], 'info' | 'error'>> = { built: 'info', failed: 'error' };

export interface DaemonSessionOptions {
  readonly env: ProcessEnv;
  readonly log: Log;
  /** False for `skep worker`, which only builds and exports. */
  readonly isScheduler: boolean;
  readonly strict?: boolean;
  /** How far the daemon's clock is ahead of the real one. */
  readonly offsetMs: number;
  /** Cancels the builds that are under way. */
  readonly signal: AbortSignal;
  /** Stops the daemon once the builds that are under way have ended. */
  readonly drain: AbortSignal;
}

/** A daemon's work under one version of the definitions, on one set of connections. */
export class DaemonSession {
  readonly alerts: Alerts;
  readonly project: OpenProject;
  readonly requests: Requests;
  private readonly signal: AbortSignal;
  private readonly drain: AbortSignal;
  private readonly worker: BuildWorker;
  private readonly exportWorker: ExportWorker;
  private readonly scheduler?: Scheduler;
  private readonly stopCheck: NodeJS.Timeout;

  private constructor(
    readonly workspace: Workspace,
    { log, signal, drain, strict, offsetMs, isScheduler }: DaemonSessionOptions,
    /** Whether the project's files have changed since this session's definitions were read. */
    readonly isOutdated: () => boolean,
  ) {
    const alerts = new Alerts(workspace, {
      onAlert: ({ event, view, text }) =>
        log(event === 'recovery' ? 'info' : 'warn', 'alert', { kind: event, view, text }),
      onWarning: (warning) => logWarnings(log, [warning]),
    });
    const onError = (error: Error): void =>
      log('warn', 'queue error', { error: workspace.statementLog.maskError(error.message) });
    const worker = new BuildWorker(workspace, {
      signal,
      isShared: true,
      onBuild: (entry) => logBuild(log, entry),
      onError,
      onMismatch: ({ run, view }) =>
        log('warn', 'job passed on', { run, view, message: 'this worker has other definitions or source files' }),
    });
    this.exportWorker = new ExportWorker(workspace, {
      signal,
      onError,
      onSent: ({ run, view }, sent) => log('info', 'export', { run, view, ...sent }),
      onReturn: ({ run, view }, message) => log('warn', 'export passed on', { run, view, message }),
    });
    const definitions = checksum([...workspace.project.jobChecksums]);
    const now = (): Date => new Date(Date.now() + offsetMs);
    const context = { workspace, alerts, log, worker, strict, signal, definitions, now, isOutdated };
    this.signal = signal;
    this.drain = drain;
    this.project = new OpenProject(workspace, now, (warnings) => logWarnings(log, warnings));
    this.requests = new Requests(this.project, context, drain);
    this.alerts = alerts;
    this.worker = worker;
    this.scheduler = isScheduler ? new Scheduler(context) : undefined;
    // A daemon that is stopping waits for Redis only to record the builds that are under way.
    this.stopCheck = setInterval(() => {
      const isIdle = worker.isIdle && this.exportWorker.isIdle;
      if (signal.aborted || (drain.aborted && isIdle)) workspace.state.connections.giveUp();
    }, STOP_CHECK_MS).unref();
  }

  static async begin(
    project: CompiledProject,
    options: DaemonSessionOptions,
    isOutdated = (): boolean => false,
  ): Promise<DaemonSession> {
    const session = new DaemonSession(await openWorkspace(STEPS, project, options.env), options, isOutdated);
    logWarnings(options.log, session.workspace.state.warnings);
    try {
      await Promise.all([session.worker.start(), session.exportWorker.start()]);
      await session.scheduler?.start();
      return session;
    } catch (error) {
      await session.end();
      throw error;
    }
  }

  /**
   * Redis has been away for too long for these connections to go on, or is back as another process, which may lack
   * recent writes. So what this session has set up and planned must be done again.
   */
  get needsRestart(): boolean {
    const { signal, hasChangedServer, outage } = this.workspace.state.connections;
    return signal.aborted || (hasChangedServer && !outage);
  }

  /** Waits for the builds and exports that are under way. */
  async end(): Promise<void> {
    const { signal: redisLost } = this.workspace.state.connections;
    // The next session takes up the schedules, but a run that someone asked for ends under the definitions that it began with.
    const answered = this.requests.settled();
    try {
      await Promise.all([
        settledOrAborted([redisLost], this.scheduler?.stop() ?? 0),
        settledOrAborted([redisLost, this.drain, this.signal], answered).then(() =>
          Promise.all([this.worker.stop(), this.exportWorker.stop()]),
        ),
        settledOrAborted([redisLost], answered),
      ]);
      await this.alerts.delivered(this.signal);
    } finally {
      clearInterval(this.stopCheck);
      await this.workspace.close();
    }
  }
}

function logBuild(log: Log, { statements: _, worker: __, started: ___, partitions, ...entry }: HistoryEntry): void {
  // The partitions come last, since they can be many.
  log(BUILD_LEVELS[entry.outcome] ?? 'warn', 'build', { ...entry, partitions });
}
