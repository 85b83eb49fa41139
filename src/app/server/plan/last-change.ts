import { checksum } from '../../../model/checksum.ts';
import type { Dashboard } from '../dashboard/dashboard.ts';
import type { Snapshot } from '../dashboard/snapshot.ts';
import type { RequestContext } from '../route.ts';

/** New definitions get a new dashboard, and so count as a change. */
const lastSeen = new WeakMap<Dashboard, { readonly digest: string; readonly time: string }>();
const stateDigests = new WeakMap<Snapshot, string>();

/** When a change was last seen that can alter a plan. It looks only at what the overview has cached, and makes no plan of its own. */
export async function lastChange({ dashboard, session, definitionsError }: RequestContext): Promise<string> {
  // A run that only exports or alters a table changes no partition's state.
  const [snapshot, [run]] = await Promise.all([dashboard.snapshot(), session.workspace.state.runLog.latest(1)]);
  const states = stateDigests.get(snapshot) ?? checksum([...snapshot.views.values()].map((view) => view.states));
  stateDigests.set(snapshot, states);
  const digest = checksum([states, run?.id, run?.state, definitionsError]);
  const known = lastSeen.get(dashboard);
  if (known?.digest === digest) return known.time;
  const time = new Date().toISOString();
  lastSeen.set(dashboard, { digest, time });
  return time;
}
