import type { OperationError } from '../../base/errors/errors.ts';
import { formatError, problemsOf } from '../../base/errors/format.ts';
import { settledOrAborted } from '../../base/signals.ts';
import type { CompiledProject } from '../../model/compiled.ts';
import { LOADING_DEFINITIONS } from '../../run/alerts/alerts.ts';
import { DaemonSession, type DaemonSessionOptions } from './daemon-session.ts';
import type { DefinitionFiles, LoadedDefinitions } from './definitions.ts';
import { logWarnings } from './log.ts';
import { RedisMonitor } from './redis-monitor.ts';

const REFRESH_MS = 500;
const RETRY_MS = 5000;
const MAX_LOOKS_AT_EDITS = 10;

/** Keeps a session running. It starts a new one for new definitions, and after Redis has been lost or replaced. */
export class Daemon {
  private session?: DaemonSession;
  /** The last good definitions. They differ from the session's while no new session can be started. */
  private project?: CompiledProject;
  private readonly ending = new Set<Promise<void>>();
  private isReloading = false;
  /** The last change of session that was begun. The next one waits for it. */
  private turn = Promise.resolve();
  private lastFailedAt = -Infinity;
  private lastError?: string;
  private loadError?: string;
  private readonly monitor = new RedisMonitor(
    () => this.session?.workspace,
    (problem) => this.reportOutage(problem),
  );
  private outageAlerts = Promise.resolve();

  constructor(
    private readonly definitions: DefinitionFiles,
    private readonly options: DaemonSessionOptions,
  ) {}

  /** Undefined before the start, and while Redis is away. */
  get current(): DaemonSession | undefined {
    return this.session?.workspace.state.connections.outage ? undefined : this.session;
  }

  /** The session, even while Redis is away. */
  get latest(): DaemonSession | undefined {
    return this.session;
  }

  /** Why Redis does not take the daemon's writes. */
  get redisProblem(): OperationError | undefined {
    return this.monitor.problem;
  }

  /** Why the files as they are now are not in use. */
  get refusal(): string | undefined {
    return this.loadError ?? this.lastError;
  }

  /** Throws whatever keeps the daemon from starting. After that, no error ends it. */
  async start(loaded: LoadedDefinitions): Promise<void> {
    this.session = await this.beginSession(this.accept(loaded));
    if (this.options.isScheduler) await this.session.alerts.reportSuccess(LOADING_DEFINITIONS);
  }

  async run(): Promise<void> {
    const { log, signal, drain } = this.options;
    const stops = [drain, signal];
    while (true) {
      await settledOrAborted(stops, REFRESH_MS);
      if (drain.aborted || signal.aborted) break;
      // A new session may have to wait for Redis, and a signal must not wait for that.
      await settledOrAborted(
        stops,
        this.inTurn(() => this.refresh()),
      );
    }
    log('info', signal.aborted ? 'cancelling' : 'draining');
    this.monitor.stop();
    await Promise.all([this.session?.end(), ...this.ending, settledOrAborted([signal], this.outageAlerts)]);
  }

  /** Loads an edit that has just been saved, or refuses it. False if the files are still being changed after some seconds. */
  async takeUpEdits(): Promise<boolean> {
    const { definitions, options } = this;
    if (!this.current || !(this.isReloading || definitions.haveChanged())) return true;
    // The files must have settled, since half of a deployment may be a valid project too.
    for (let looks = 1; !(await definitions.stayUnchanged(REFRESH_MS)); looks++)
      if (looks === MAX_LOOKS_AT_EDITS) return false;
    const reloaded = this.inTurn(async () => {
      if (definitions.haveChanged()) await this.reload();
    });
    await settledOrAborted([options.drain, options.signal], reloaded);
    return true;
  }

  private inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.turn.then(work);
    this.turn = done.catch(() => undefined);
    return done;
  }

  private async refresh(): Promise<void> {
    if (this.definitions.haveChangedAndSettled()) await this.reload();
    const isDue = this.session?.workspace.project !== this.project || this.session?.needsRestart;
    if (isDue && performance.now() - this.lastFailedAt > RETRY_MS) await this.replaceSession();
  }

  private accept({ project, warnings }: LoadedDefinitions): CompiledProject {
    logWarnings(this.options.log, warnings);
    this.project = project;
    this.loadError = undefined;
    return project;
  }

  private async reload(): Promise<void> {
    this.isReloading = true;
    try {
      this.accept(await this.definitions.load(new Date(Date.now() + this.options.offsetMs)));
      await this.replaceSession();
    } catch (error) {
      this.loadError = formatError(error);
      this.refuse(error);
    } finally {
      this.isReloading = false;
    }
  }

  private beginSession(project: CompiledProject): Promise<DaemonSession> {
    const { session: old, definitions } = this;
    // A reload outdates the session that it replaces, and not the one that it begins.
    const isOutdated = (): boolean => definitions.haveChanged() || (this.isReloading && this.session !== old);
    return DaemonSession.begin(project, this.options, isOutdated);
  }

  private async replaceSession(): Promise<void> {
    const { project, session: old, options } = this;
    if (!project) return;
    try {
      const session = await this.beginSession(project);
      if (options.drain.aborted || options.signal.aborted) return await session.end();
      this.session = session;
    } catch (error) {
      this.lastFailedAt = performance.now();
      // The monitor reports an outage, and the same error every few seconds would drown the log.
      if (!this.monitor.problem && formatError(error) !== this.lastError) this.refuse(error);
      return;
    }
    this.lastError = undefined;
    const ended: Promise<void> = (old?.end() ?? Promise.resolve())
      .catch((error) => logWarnings(options.log, problemsOf(error)))
      .finally(() => this.ending.delete(ended));
    this.ending.add(ended);
    options.log('info', old?.workspace.project === project ? 'restarted' : 'definitions reloaded', {
      views: project.views.size,
    });
    if (options.isScheduler && old?.workspace.project !== project)
      void this.session.alerts.reportSuccess(LOADING_DEFINITIONS);
  }

  private refuse(error: unknown): void {
    this.lastError = formatError(error);
    this.options.log('error', 'definitions refused', { error: this.lastError, message: 'the last good ones stay' });
    if (this.options.isScheduler) void this.session?.alerts.reportFailure(LOADING_DEFINITIONS, error);
  }

  /** Without an error, the outage is over. */
  private reportOutage(error?: OperationError): void {
    const { log, isScheduler } = this.options;
    if (error) log('error', 'disconnected', { error: error.message });
    else log('info', 'reconnected');
    // The recovery must not overtake the failure.
    if (isScheduler)
      this.outageAlerts = this.outageAlerts.then(() => this.session?.alerts.reportOutage(error?.message));
  }
}
