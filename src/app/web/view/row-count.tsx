import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { fetchJson, useAbout } from '../api.ts';
import { Button } from '../parts/controls.tsx';
import { pluralize } from '../parts/format.ts';
import { Notice } from '../parts/notice.tsx';
import { ApiError } from '../request.ts';
import { buildUrl } from '../urls.ts';

const MAX_RETRIES = 30;

/** On Hive a count is a query on the cluster, so it waits for a click. */
export function RowCount({ select, version }: { select: string; version?: string }): ReactNode {
  const { engine } = useAbout();
  const path = buildUrl('/api/partition/rows', { select });
  const { data, error, isFetching, refetch } = useQuery({
    queryKey: [path, version],
    queryFn: ({ signal }) => fetchJson<{ rows: number }>(path, undefined, signal),
    enabled: engine === 'embedded',
    refetchOnWindowFocus: false,
    // A proxy may give up before the engine has answered. The count goes on, and the next request waits for the same one.
    retry: (count, cause) => cause instanceof ApiError && cause.isUnanswered && count < MAX_RETRIES,
    retryDelay: 500,
  });
  const prompt = isFetching ? 'Counting rows…' : 'Count rows';
  const text = data && !error && (engine === 'embedded' || !isFetching) ? pluralize(data.rows, 'row') : prompt;
  return (
    <>
      {engine === 'embedded' && !error ? (
        <strong>{text}</strong>
      ) : (
        <Button aria-live="polite" onClick={() => isFetching || refetch()}>
          {text}
        </Button>
      )}
      {error && !isFetching && <Notice shape="failed" title="Its rows could not be counted." text={error.message} />}
    </>
  );
}
