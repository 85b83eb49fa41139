import type { DaemonSession } from '../../daemon/daemon-session.ts';
import { HttpError } from '../http-error.ts';
import type { DiffInput, RequestedDiff } from './requested-diff.ts';

const MAX_AT_ONCE = 2;
const MAX_KEPT = 10;

/** The latest diffs of this process. They outlast an edit of the definitions, and since they hold rows they are never stored. */
export class Diffs {
  private readonly byId = new Map<string, RequestedDiff>();

  async start(session: DaemonSession, input: DiffInput, user: string): Promise<string> {
    const diff = new (await import('./requested-diff.ts')).RequestedDiff(session, input);
    const all = [...this.byId.values()];
    if (all.filter(({ isRunning }) => isRunning).length >= MAX_AT_ONCE)
      throw new HttpError(429, `${MAX_AT_ONCE} diffs are under way`, 'Try again when one has ended.');
    for (const { id } of all.filter(({ isRunning }) => !isRunning).slice(0, -MAX_KEPT)) this.byId.delete(id);
    this.byId.set(diff.id, diff);
    void session.requests.during(diff.run(session, user));
    return diff.id;
  }

  find(id = ''): RequestedDiff {
    const diff = this.byId.get(id);
    if (!diff) throw new HttpError(404, 'that diff is no longer kept', 'Compare again.');
    return diff;
  }
}
