import type { Issue, Overview, RunHead } from '../../server/api-types.ts';
import { formatNumber, pluralize } from '../parts/format.ts';
import type { Shape } from '../parts/icons.tsx';

export interface Headline {
  readonly shape: Shape;
  readonly text: string;
}

export function activeRuns({ runs }: Pick<Overview, 'runs'>): RunHead[] {
  return runs.filter(({ state }) => state === 'running');
}

/** Names the worst issue. It says that all is well only of what has been looked at. `isOld`: the server has gone quiet. */
export function chooseHeadline(overview: Overview, isOld: boolean = false): Headline {
  const { failed, late, waiting, due, runs, runErrors, counts, checked, checking, checkError } = overview;
  const some = (issues: readonly Issue[], one: string, many: string): string =>
    issues.length === 1 ? `${issues[0]?.view} ${one}` : `${pluralize(issues.length, 'view')} ${many}`;
  if (isOld) return { shape: 'stopped', text: 'The current state is not known' };
  if (failed.length > 0) return { shape: 'failed', text: some(failed, 'failed', 'failed') };
  if (checkError) return { shape: 'failed', text: 'The warehouse cannot be checked' };
  if (runErrors.length > 0)
    return { shape: 'failed', text: runErrors[0]?.run === runs[0]?.id ? 'The last run failed' : 'A run failed' };
  if (late.length > 0) return { shape: 'late', text: some(late, 'is late', 'are late') };
  if (overview.definitionsError) return { shape: 'late', text: "The project's files have a mistake" };
  if (runs.some(({ silentSeconds }) => silentSeconds)) return { shape: 'late', text: 'A run has stopped reporting' };
  if (activeRuns(overview).length > 0) return { shape: 'running', text: 'A run is under way' };
  // The leases of a killed run outlive it by some seconds, and until then its partitions count as running.
  const isBusy = !!(counts.running || counts.queued);
  if (isBusy && runs[0]?.state === 'interrupted') return { shape: 'stopped', text: 'The last run was interrupted' };
  if (isBusy || checking || !checked) return { shape: 'queued', text: 'Checking the warehouse' };
  if (waiting.length > 0) return { shape: 'waiting', text: some(waiting, 'is waiting', 'are waiting') };
  if (due.length > 0) return { shape: 'stale', text: some(due, 'needs building', 'need building') };
  if (overview.views.length === 0) return { shape: 'stopped', text: 'The project has no views' };
  if (overview.unchecked.length > 0) return { shape: 'fresh', text: 'Fresh as of the last pull' };
  if (overview.trial && counts.waiting) return { shape: 'fresh', text: 'All that the trial builds is fresh' };
  return { shape: 'fresh', text: 'Everything is fresh' };
}

/** Such as "7 views with 412 partitions: 400 fresh, 2 skipped, 10 pruned". */
export function describeTally({ views, counts, pruned }: Pick<Overview, 'views' | 'counts' | 'pruned'>): string {
  const parts = Object.entries({ ...counts, pruned }).filter(([, count]) => count > 0);
  const total = parts.reduce((sum, [, count]) => sum + count, 0);
  const states = parts.map(([state, count]) => `${formatNumber(count)} ${state}`).join(', ');
  return `${pluralize(views.length, 'view')} with ${pluralize(total, 'partition')}${states && `: ${states}`}`;
}

/** The run of a frequent schedule must not hide that of the night, if that one failed. */
export function lastScheduledRun({ schedules }: Pick<Overview, 'schedules'>): RunHead | undefined {
  const runs = schedules.flatMap(({ last }) => last ?? []).sort((a, b) => b.started.localeCompare(a.started));
  return runs.find(({ state }) => state === 'failed') ?? runs[0];
}
