import type { CompiledView } from '../compile/model.ts';
import type { Problem } from '../errors/errors.ts';
import { formatError } from '../errors/format.ts';
import type { RunReport } from '../run/report.ts';
import type { Workspace } from '../run/workspace.ts';
import { Deadlines } from './deadlines.ts';
import { type Decision, type Failing, failureNews, troubleDraft, troubleNews } from './failures.ts';
import { type Draft, Outbox } from './outbox.ts';

export interface AlertListener {
  onAlert(draft: Draft): void;
  onWarning(warning: Problem): void;
}

/** Tells the environment's hooks what has changed. Its methods never throw: no run fails for want of an alert. */
export class Alerts {
  private readonly outbox: Outbox;
  private readonly deadlines: Deadlines;

  constructor(
    private readonly workspace: Workspace,
    private readonly listener: AlertListener,
  ) {
    this.outbox = new Outbox(workspace);
    this.deadlines = new Deadlines(workspace, this.outbox);
  }

  review(report: RunReport, isOver: boolean): Promise<void> {
    return this.decide((known) => failureNews(report, isOver, known));
  }

  /** Without an error, it says that `what` works. */
  trouble(what: string, error?: unknown): Promise<void> {
    const text = error === undefined ? undefined : this.workspace.journal.mask(formatError(error));
    return this.decide((known) => troubleNews(what, text, known));
  }

  /** With an error, that Redis is away; without, that it is back. Every process that notices tells of it. */
  async outage(error?: unknown): Promise<void> {
    const draft = troubleDraft('the connection to Redis', error === undefined ? undefined : formatError(error));
    this.listener.onAlert(draft);
    await this.outbox
      .deliverNow(draft)
      .catch((fault) => this.listener.onWarning({ cause: `a hook was not told: ${formatError(fault)}` }));
  }

  checkDeadlines(views: readonly CompiledView[], clock: Date): Promise<void> {
    return this.tell(() => this.deadlines.check(views, clock));
  }

  /** Also what earlier processes could not deliver. */
  deliver(): Promise<void> {
    return this.guarded(async () => {
      if (this.hasHooks) for (const warning of await this.outbox.deliver()) this.listener.onWarning(warning);
    });
  }

  private get hasHooks(): boolean {
    return this.workspace.project.environment.hooks.length > 0;
  }

  private async decide(decision: (known: ReadonlyMap<string, Failing>) => Decision): Promise<void> {
    if (this.hasHooks) await this.tell(() => this.outbox.decide('failing', decision));
  }

  private tell(find: () => Promise<readonly Draft[]>): Promise<void> {
    return this.guarded(async () => {
      const drafts = await find();
      for (const draft of drafts) this.listener.onAlert(draft);
      if (drafts.length > 0) await this.deliver();
    });
  }

  private async guarded(work: () => Promise<void>): Promise<void> {
    if (this.workspace.connections.signal.aborted) return;
    await work().catch((error) => this.listener.onWarning({ cause: `alerts are held up: ${formatError(error)}` }));
  }
}
