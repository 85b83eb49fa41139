import { setTimeout as sleep } from 'node:timers/promises';
import { settledOrAborted } from '../../base/signals.ts';
import { findPartitionIndex } from '../../model/graph/locate.ts';
import type { Outcome } from '../../plan/jobs.ts';
import type { HistoryEntry } from '../../state/history.ts';
import type { ActiveRun } from '../report.ts';

const WAIT_MS = 2000;
const POLL_MS = 50;

/**
 * A cancelled run stops listening to its workers at once, but a build that has published its rows is recorded all the
 * same. This waits a moment for the builds under way to end, and takes from the history those that succeeded.
 */
export async function addUnreportedBuilds(run: ActiveRun): Promise<void> {
  const { plan, progress } = run;
  const open = plan.batches.filter(({ view, indexes }) => indexes.some((at) => !progress.outcomes.get(view)?.has(at)));
  const views = [...new Set(open.map(({ view }) => view))];
  const limit = AbortSignal.timeout(WAIT_MS);
  let entries: HistoryEntry[] = [];
  const watch = async (): Promise<void> => {
    entries = await readBuilds(run, views);
    while (entries.some(({ outcome }) => outcome === 'running')) {
      await sleep(POLL_MS, undefined, { signal: limit });
      entries = await readBuilds(run, views);
    }
  };
  // Whatever has been read by then counts. A run that is cancelled must end even if Redis is away.
  await settledOrAborted(
    [limit],
    watch().catch(() => undefined),
  );
  for (const entry of entries) {
    const own = progress.outcomes.get(entry.view) ?? new Map<number, Outcome>();
    const known = own.size;
    for (const name of entry.outcome === 'built' ? entry.partitions : (entry.built ?? [])) {
      const index = findPartitionIndex(plan.graph.partitions(entry.view), name);
      if (index !== undefined && !own.has(index)) own.set(index, { kind: 'built', warnings: warningsOf(entry, name) });
    }
    if (own.size === known) continue;
    progress.outcomes.set(entry.view, own);
    progress.inserts += entry.statements.filter((statement) => /\bINSERT (INTO|OVERWRITE)\b/.test(statement)).length;
  }
}

async function readBuilds({ workspace, progress }: ActiveRun, views: readonly string[]): Promise<HistoryEntry[]> {
  const { ledger, history } = workspace.state;
  const tokens = new Set([...(await ledger.leases(views)).values()].flatMap((leased) => [...leased.values()]));
  // A build that was under way is among the latest of its view, even if other runs build that too.
  const latest = 4 * workspace.project.environment.concurrency;
  const entries = await history.read(views, (token) => tokens.has(token), latest);
  return entries.filter(({ run }) => run === progress.id);
}

/** The history puts a partition's name before each of its warnings. */
function warningsOf({ warnings = [] }: HistoryEntry, name: string): string[] {
  const prefix = name && `${name}: `;
  return warnings.flatMap((warning) => (warning.startsWith(prefix) ? warning.slice(prefix.length) : []));
}
