import { lazy, type ReactNode, Suspense } from 'react';
import { Notice } from '../parts/loaded.tsx';
import type { DrawingProps } from './drawing.tsx';

const Drawing = lazy<(props: DrawingProps) => ReactNode>(() =>
  import('./drawing.tsx').then(
    (module) => ({ default: module.Drawing }),
    () => ({ default: () => <Notice shape="failed" title="The diagram could not be loaded. Reload the page." /> }),
  ),
);

/** A graph that can be moved and zoomed. The libraries that draw it are loaded when the first one is shown. */
export function Diagram(props: DrawingProps): ReactNode {
  return (
    <Suspense fallback={<p className="loading fill">Loading…</p>}>
      <Drawing {...props} />
    </Suspense>
  );
}
