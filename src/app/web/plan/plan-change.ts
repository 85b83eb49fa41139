import { useEffect, useState } from 'react';
import type { PlanSummary } from '../../server/api-types.ts';

/** A click that comes this soon after a change was meant for the plan before it. */
const REACTION_MS = 1500;

export interface PlanChange {
  /** The summary of the plan that this one has replaced on the screen. */
  readonly before?: string;
  readonly isJustNow: boolean;
}

/** Whether the user sees another plan. One that only has more of its rows listed is the same. */
function isAnotherPlan(shown: PlanSummary, next: PlanSummary): boolean {
  const listed = Math.min(shown.rows.length, next.rows.length);
  const visible = ({ digest, summary, rows, more }: PlanSummary): string =>
    JSON.stringify([digest, summary, rows.length + more, rows.slice(0, listed)]);
  return shown !== next && visible(shown) !== visible(next);
}

export function usePlanChange(plan: PlanSummary): PlanChange {
  const [shown, setShown] = useState<PlanChange & { plan: PlanSummary }>({ plan, isJustNow: false });
  // This is not left to an effect, so that the new rows are never drawn without the notice.
  if (isAnotherPlan(shown.plan, plan)) setShown({ plan, before: shown.plan.summary, isJustNow: true });
  useEffect(() => {
    if (!shown.isJustNow) return;
    const timer = setTimeout(() => setShown({ ...shown, isJustNow: false }), REACTION_MS);
    return () => clearTimeout(timer);
  }, [shown]);
  return shown;
}
