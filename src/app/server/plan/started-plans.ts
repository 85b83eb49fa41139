// Redis has the last run of each plan that was started by its digest. So a request that is repeated starts nothing, even
// if it reaches another `skep serve`, or this one after a restart.

import type { State } from '../../../state/state.ts';

/** The id of the plan's last run, if that is under way or has begun since that time. */
export async function findRunOfPlan(state: State, digest: string, since?: string): Promise<string | undefined> {
  const id = await state.notes.startedPlans.get(digest);
  const head = id === undefined ? undefined : await state.runLog.head(id);
  if (!head) return undefined;
  const isRecent = since !== undefined && Date.parse(head.started) >= Date.parse(since);
  return head.state === 'running' || isRecent ? head.id : undefined;
}

/** Calls `start`, unless `findRunOfPlan` has a run. */
export function startOnce(
  state: State,
  { digest, since }: { digest: string; since?: string },
  start: () => Promise<string>,
): Promise<{ id: string; existing?: true }> {
  return state.ledger.exclusively('#start', state.leaseMs, async () => {
    const existing = await findRunOfPlan(state, digest, since);
    if (existing) return { id: existing, existing: true };
    await forgetOldRuns(state);
    const id = await start();
    await state.notes.startedPlans.set(digest, id);
    return { id };
  });
}

async function forgetOldRuns({ notes, runLog }: State): Promise<void> {
  const [started, ids] = await Promise.all([notes.startedPlans.all(), runLog.ids()]);
  const kept = new Set(ids);
  const gone = [...started].filter(([, id]) => !kept.has(id));
  await notes.startedPlans.setAll(gone.map(([digest]) => [digest, undefined]));
}
