import { LOADING } from '../alerts/alerts.ts';
import type { CompiledProject } from '../compile/model.ts';
import { formatError, problemsOf } from '../errors/format.ts';
import { until } from '../signals.ts';
import type { Definitions, Loaded } from './definitions.ts';
import { logWarnings } from './log.ts';
import { Shift, type ShiftOptions } from './shift.ts';

const LOOK_MS = 500;
const RETRY_MS = 5000;

/** Keeps a shift going: a new one for new definitions, and after Redis has been away. */
export class Daemon {
  private shift?: Shift;
  /** The last good definitions. They differ from the shift's while none can be begun for them. */
  private project?: CompiledProject;
  private readonly ending = new Set<Promise<void>>();
  private tried = 0;
  private lastError?: string;
  private loadError?: string;
  private isCutOff = false;

  constructor(
    private readonly definitions: Definitions,
    private readonly options: ShiftOptions,
  ) {}

  /** Undefined before the start, and while Redis is away. */
  get current(): Shift | undefined {
    return this.shift?.workspace.redis.status === 'ready' ? this.shift : undefined;
  }

  /** Why the files as they are now are not in use. */
  get refusal(): string | undefined {
    return this.loadError ?? this.lastError;
  }

  /** Throws what keeps it from starting. After that, it outlasts every fault. */
  async start(loaded: Loaded): Promise<void> {
    this.shift = await Shift.begin(this.accept(loaded), this.options);
    if (this.options.isScheduler) await this.shift.alerts.trouble(LOADING);
  }

  async run(): Promise<void> {
    const { log, signal, drain } = this.options;
    for (
      await until([drain, signal], LOOK_MS);
      !drain.aborted && !signal.aborted;
      await until([drain, signal], LOOK_MS)
    ) {
      if (this.definitions.haveSettledAnew()) await this.reload();
      const isDue = this.shift?.workspace.project !== this.project || this.shift?.isLost;
      if (isDue && performance.now() - this.tried > RETRY_MS) await this.changeShift();
    }
    log('info', signal.aborted ? 'cancelling' : 'draining');
    await Promise.all([this.shift?.end(), ...this.ending]);
  }

  private accept({ project, warnings }: Loaded): CompiledProject {
    logWarnings(this.options.log, warnings);
    this.project = project;
    this.loadError = undefined;
    return project;
  }

  private async reload(): Promise<void> {
    try {
      this.accept(await this.definitions.load(new Date(Date.now() + this.options.offsetMs)));
      await this.changeShift();
    } catch (error) {
      this.loadError = formatError(error);
      this.refuse(error);
    }
  }

  private async changeShift(): Promise<void> {
    const { project, shift: old, options } = this;
    if (!project) return;
    try {
      this.shift = await Shift.begin(project, options);
    } catch (error) {
      this.tried = performance.now();
      // The same fault every few seconds would drown the log.
      if (old?.isLost) this.tellOutage(error);
      else if (formatError(error) !== this.lastError) this.refuse(error);
      return;
    }
    this.lastError = undefined;
    this.tellOutage();
    const ended: Promise<void> = (old?.end() ?? Promise.resolve())
      .catch((error) => logWarnings(options.log, problemsOf(error)))
      .finally(() => this.ending.delete(ended));
    this.ending.add(ended);
    options.log('info', old?.workspace.project === project ? 'reconnected' : 'definitions reloaded', {
      views: project.views.size,
    });
    if (options.isScheduler && old?.workspace.project !== project) void this.shift.alerts.trouble(LOADING);
  }

  private refuse(error: unknown): void {
    this.lastError = formatError(error);
    this.options.log('error', 'definitions refused', { error: this.lastError, message: 'the last good ones stay' });
    if (this.options.isScheduler) void this.shift?.alerts.trouble(LOADING, error);
  }

  /** Without an error, it is over. */
  private tellOutage(error?: unknown): void {
    if (this.isCutOff === (error !== undefined)) return;
    this.isCutOff = !this.isCutOff;
    if (this.isCutOff) this.options.log('error', 'disconnected', { error: formatError(error) });
    if (this.options.isScheduler) void this.shift?.alerts.outage(error);
  }
}
