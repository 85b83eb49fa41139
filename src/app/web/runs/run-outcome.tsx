import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { formatCounts } from '../../../base/errors/wording.ts';
import { shownCounts } from '../../../plan/explain/run-counts.ts';
import type { RunHead } from '../../server/api-types.ts';
import { Badge } from '../parts/badge.tsx';
import { formatNumber, pluralize } from '../parts/format.ts';
import { Wrapped } from '../parts/wrapped.tsx';

export function triggerLabel({ trigger }: Pick<RunHead, 'trigger'>): string {
  return trigger.startsWith('schedule ') ? 'Scheduled run' : trigger;
}

export function RunLink({ run }: { run: RunHead }): ReactNode {
  return (
    <Link href={`/runs/${run.id}`} className="name">
      <Wrapped text={triggerLabel(run)} />
    </Link>
  );
}

/** A run that has ended well, but with warnings, is not green. */
export function RunBadge({ run: { state, warnings, silentSeconds } }: { run: RunHead }): ReactNode {
  if (silentSeconds) return <Badge state="warned">not reporting</Badge>;
  return state === 'done' && warnings ? <Badge state="warned">done with warnings</Badge> : <Badge state={state} />;
}

/** The terminal's counts, and those of all else that the run has done. */
export function describeOutcome({ state, progress, error, viewErrors, warnings }: RunHead): string {
  if (!progress && state === 'running') return 'planning';
  if (!progress) return error ? 'it could not make a plan' : state;
  const { planned, exported = 0, changes } = progress;
  const { left = planned - progress.built - progress.failed - progress.blocked } = progress;
  const { built, fresh, ...others } = shownCounts({ errors: viewErrors?.length, ...progress });
  const isBuilding = state === 'running' && planned > 0;
  const work = [
    isBuilding ? `${formatNumber(built)} of ${formatNumber(planned)} built` : formatCounts({ built }),
    formatCounts({ ...others, 'not reached': state === 'running' ? 0 : left, exported }),
    changes && pluralize(changes, 'table change'),
    error && 'an error',
  ].filter(Boolean);
  const idle = state === 'running' ? 'under way' : 'nothing to build';
  return [...(work.length > 0 ? work : [idle]), formatCounts({ fresh }), warnings && pluralize(warnings, 'warning')]
    .filter(Boolean)
    .join(', ');
}

export function ProgressBar({ run }: { run: RunHead }): ReactNode {
  const { planned = 0, built = 0, failed = 0, left } = run.progress ?? {};
  const total = Math.max(1, planned);
  const done = left === undefined ? Math.min(planned, built + failed + (run.progress?.blocked ?? 0)) : planned - left;
  const blocked = Math.max(0, done - built - failed);
  return (
    <div
      className="progress"
      role="progressbar"
      aria-label="Partitions that are settled"
      aria-valuemax={total}
      aria-valuenow={done}
    >
      {Object.entries({ fresh: built, failed, blocked }).map(([state, count]) => (
        <i key={state} className={state} style={{ width: `${(100 * count) / total}%`, minWidth: count > 0 ? 8 : 0 }} />
      ))}
    </div>
  );
}
