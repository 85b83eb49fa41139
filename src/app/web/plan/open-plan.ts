import { keepPreviousData, type UseQueryResult, useQuery } from '@tanstack/react-query';
import { useEffect, useRef, useState } from 'react';
import type { PlanChanges, PlanSummary } from '../../server/api-types.ts';
import { fetchJson, useApi } from '../api.ts';
import { buildUrl } from '../urls.ts';
import type { PlanRequest } from './plan-request.ts';

const CHANGES_MS = 2000;
/** Between two plans the page rests for this long, or for `COST_FACTOR` times as long as the last one took. */
const MIN_REST_MS = 3000;
const COST_FACTOR = 5;

export interface OpenPlan {
  readonly query: UseQueryResult<PlanSummary>;
  /** Something has changed, and the plan is too costly to be made again soon. */
  readonly isBehind: boolean;
  showAllRows(): void;
}

/** Fetches a plan, and fetches it again only after the server has seen a change. */
export function useOpenPlan(request: PlanRequest): OpenPlan {
  const [allRows, setAllRows] = useState(false);
  const path = buildUrl('/api/plan/summary', { ...request, allRows });
  const restMs = useRef(MIN_REST_MS);
  const query = useQuery({
    queryKey: [path],
    async queryFn({ signal }) {
      const began = performance.now();
      const plan = await fetchJson<PlanSummary>(path, undefined, signal);
      restMs.current = Math.max(MIN_REST_MS, COST_FACTOR * (performance.now() - began));
      return plan;
    },
    gcTime: 0,
    refetchOnWindowFocus: false,
    placeholderData: keepPreviousData,
  });
  const { data, dataUpdatedAt, errorUpdatedAt, isFetching, refetch } = query;
  const changed = useApi<PlanChanges>('/api/plan/changes', CHANGES_MS).data?.changed;
  const isOutdated = !!data && !!changed && changed > data.planned;
  const answeredAt = Math.max(dataUpdatedAt, errorUpdatedAt);
  // A plan that cannot be made is tried once for each change.
  const [triedFor, setTriedFor] = useState<string>();
  useEffect(() => {
    if (!isOutdated || isFetching || triedFor === changed) return;
    const planAgain = (): void => {
      setTriedFor(changed);
      void refetch();
    };
    const timer = setTimeout(planAgain, answeredAt + restMs.current - Date.now());
    return () => clearTimeout(timer);
  }, [isOutdated, isFetching, triedFor, changed, answeredAt, refetch]);
  return { query, isBehind: isOutdated && restMs.current > 3 * MIN_REST_MS, showAllRows: () => setAllRows(true) };
}
