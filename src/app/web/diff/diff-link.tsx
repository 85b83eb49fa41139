import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Trial } from '../../server/api-types.ts';
import { SLOW_MS, useAbout, useApi } from '../api.ts';
import { buildUrl } from '../urls.ts';

/** Leads to the diff of a view, if this is a trial environment that builds it. */
export function DiffLink({ view }: { view: string }): ReactNode {
  return useAbout().deferTo && <TrialLink view={view} />;
}

function TrialLink({ view }: { view: string }): ReactNode {
  const { data } = useApi<Trial>('/api/trial', SLOW_MS);
  if (!data?.views.some((each) => each.view === view)) return null;
  return (
    <Link href={buildUrl('/diff', { select: view })} className="button">
      Compare with {data.against}
    </Link>
  );
}
