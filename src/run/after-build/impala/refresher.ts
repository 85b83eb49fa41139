import { ConfigError, isTransient } from '../../../base/errors/errors.ts';
import { formatError } from '../../../base/errors/format.ts';
import { formatList } from '../../../base/errors/wording.ts';
import { withRetries } from '../../../base/retry.ts';
import { ImpalaClient } from '../../../engines/impala/client.ts';
import { isForImpala } from '../../../engines/impala/scope.ts';
import { ConnectError } from '../../../engines/thrift/transport/connect-error.ts';
import type { CompiledView } from '../../../model/compiled.ts';
import { REFRESH_FAILED } from '../../after-build.ts';
import { isStopped, type RunOptions, type RunProgress } from '../../report.ts';
import type { Uses } from '../../workspace.ts';
import { refreshView } from './refresh-view.ts';

/** Tells Impala what a run has changed, one view at a time. No build waits for it, or fails with it. */
export class Refresher {
  private readonly client: ImpalaClient;
  private queue: Promise<unknown> = Promise.resolve();
  private refreshesEarly = true;

  constructor(
    private readonly workspace: Uses<'project' | 'state' | 'statementLog' | 'env'>,
    private readonly options: Pick<RunOptions, 'request' | 'signal' | 'drain'>,
    private readonly progress: RunProgress,
  ) {
    this.client = new ImpalaClient(workspace.project, workspace.env, workspace.statementLog);
  }

  /**
   * Refreshes a view in the background, since Impala's users get errors about its replaced files until then. If that
   * fails, `finish` tries again and reports it.
   */
  refreshSoon(view: CompiledView): void {
    this.queue = this.queue
      .then(() => (this.refreshesEarly ? this.refresh(view) : undefined))
      .catch((error) => {
        if (affectsAllViews(error)) this.refreshesEarly = false;
      });
  }

  /** Refreshes whatever is still due of these views, and closes the connection. */
  finish(views: readonly CompiledView[]): Promise<void> {
    return this.queue.then(() => this.refreshAll(views)).finally(() => this.close());
  }

  async close(): Promise<void> {
    this.refreshesEarly = false;
    await this.queue;
    await this.client.close();
  }

  private async refreshAll(views: readonly CompiledView[]): Promise<void> {
    for (const [at, view] of views.entries()) {
      if (isStopped(this.options)) return;
      try {
        await withRetries(view.retries, () => this.refresh(view), this.options);
      } catch (error) {
        if (this.options.signal?.aborted) return;
        if (affectsAllViews(error)) return this.report(views.slice(at), error);
        this.report([view], error);
      }
    }
  }

  private async refresh(view: CompiledView): Promise<void> {
    const { workspace, options, progress } = this;
    if (!isForImpala(workspace.project, view)) return;
    const context = { user: options.request.user, run: progress.id, view: view.name, onStatement: () => undefined };
    const send = (statement: string): Promise<unknown> =>
      workspace.statementLog.withContext(context, () => this.client.run(statement, options.signal));
    if (await refreshView(workspace, view, send)) progress.refreshed.add(view.name);
  }

  private report([view, ...rest]: readonly CompiledView[], error: unknown): void {
    const { progress, workspace } = this;
    const name = view?.name ?? '';
    const others = rest.filter((each) => isForImpala(workspace.project, each)).map((each) => each.name);
    const lines = [
      progress.errors.get(name),
      `${REFRESH_FAILED}: ${workspace.statementLog.maskError(formatError(error))}`,
      `  The next run tries again, without a rebuild${others.length > 0 ? `; also for ${formatList(others, 3)}` : ''}.`,
    ];
    progress.errors.set(name, lines.filter(Boolean).join('\n'));
    progress.refreshed.delete(name);
    progress.hadTransientFailure ||= isTransient(error);
  }
}

/** After such an error other views would fail too, and more tries with a wrong password could lock the account. */
function affectsAllViews(error: unknown): boolean {
  return isTransient(error) || error instanceof ConnectError || error instanceof ConfigError;
}
