import { useMutation } from '@tanstack/react-query';
import { useRef, useState } from 'react';
import { useLocation } from 'wouter';
import type { PlanSummary, StartedRun } from '../../server/api-types.ts';
import { fetchJson } from '../api.ts';
import { ApiError } from '../request.ts';
import type { PlanRequest } from './plan-request.ts';

export interface PlanStart {
  readonly isPending: boolean;
  /** Why the server has not started the run. */
  readonly refusal?: string;
  /** The answer was lost, so the run may have started. The next `start` repeats that very request. */
  readonly isUnanswered: boolean;
  /** The id of a run of this plan that someone else has started since the screen was opened. */
  readonly earlierRun?: string;
  start(options: { useLastGood: boolean }): void;
}

/** Starts the plan that is shown, and goes to its run. */
export function usePlanStart(request: PlanRequest, plan: PlanSummary, planAgain: () => Promise<unknown>): PlanStart {
  const [, go] = useLocation();
  const [openedAt] = useState(plan.planned);
  // A second click can come before React has drawn the first one's state.
  const isSending = useRef(false);
  const [earlierRun, setEarlierRun] = useState<string>();
  const { mutate, isPending, error, variables } = useMutation({
    mutationFn: (body: object) => fetchJson<StartedRun>('/api/runs', body),
    async onSettled(run, failure) {
      // The request stays pending until the screen has the plan as it is now.
      if (run?.existing || (failure instanceof ApiError && failure.status === 409)) await planAgain();
      isSending.current = false;
    },
  });
  const isUnanswered = error instanceof ApiError && error.isUnanswered;
  const start: PlanStart['start'] = ({ useLastGood }) => {
    if (isSending.current) return;
    isSending.current = true;
    // A user who has been told of the earlier run, and presses Build again, means to have another.
    const body = { ...request, digest: plan.digest, planned: earlierRun ? plan.planned : openedAt, useLastGood };
    mutate(isUnanswered && variables ? variables : body, {
      onSuccess: ({ id, existing }) =>
        existing && !isUnanswered ? setEarlierRun(id) : go(`/runs/${id}`, { replace: true }),
    });
  };
  return { isPending, refusal: isUnanswered ? undefined : error?.message, isUnanswered, earlierRun, start };
}
