import type { UseQueryResult } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { ApiError } from '../request.ts';
import { useServerStatus } from '../status/server-status.ts';
import { Notice } from './notice.tsx';

/** The other errors come from an outage, which is over by the time that a query is tried again. */
const LASTING_STATUSES = [400, 404, 500];

interface Props<T> {
  readonly query: UseQueryResult<T>;
  readonly children: (data: T) => ReactNode;
}

/** The last data stays visible after an error. The notice at the top of the screen then says that it is old, and why. */
export function Loaded<T>({ query, children }: Props<T>): ReactNode {
  const { outage } = useServerStatus();
  const error = useLastError(query);
  if (query.data !== undefined) return children(query.data);
  if (outage) return <p className="empty">This cannot be shown now.</p>;
  return error ? <Notice shape="failed" title="This cannot be shown." text={error.message} /> : <Loading />;
}

/** A query without data forgets its error at each new try, which would make the message blink. */
export function useLastError({ error, errorUpdateCount }: UseQueryResult): Error | null {
  const [last, setLast] = useState(error);
  if (error && error !== last) setLast(error);
  const willRecur = last instanceof ApiError && !last.isUnanswered && LASTING_STATUSES.includes(last.status);
  return error ?? (errorUpdateCount > 0 && willRecur ? last : null);
}

export function Loading(): ReactNode {
  return (
    <p className="loading" role="status">
      Loading…
    </p>
  );
}
