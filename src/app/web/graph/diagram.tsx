import { lazy, type ReactNode, Suspense, useState } from 'react';
import { Notice } from '../parts/notice.tsx';
import { useServerStatus } from '../status/server-status.ts';
import type { DrawingProps } from './drawing.tsx';

const Drawing = lazy<(props: DrawingProps) => ReactNode>(() =>
  import('./drawing.tsx').then(
    (module) => ({ default: module.Drawing }),
    () => ({ default: () => <Notice shape="failed" title="The diagram could not be loaded. Reload the page." /> }),
  ),
);

/** A graph that can be moved and zoomed. The libraries that draw it are loaded when the first one is shown. */
export function Diagram(props: DrawingProps): ReactNode {
  // A browser does not try a script again, so it is not asked for while the server is away.
  const { outage } = useServerStatus();
  const [isAskedFor, setAskedFor] = useState(false);
  if (!isAskedFor && !outage) setAskedFor(true);
  if (!isAskedFor) return <p className="empty fill">This cannot be shown now.</p>;
  return (
    <Suspense fallback={<p className="loading fill">Loading…</p>}>
      <Drawing {...props} />
    </Suspense>
  );
}
