import type { ReactNode } from 'react';
import { Icon } from '../parts/icons.tsx';
import { useServerStatus } from '../status/server-status.ts';

/** Goes beside a button that starts work. The notice at the top has the details, but may be out of sight. */
export function StartWarning(): ReactNode {
  const { canStart, definitionsError } = useServerStatus();
  if (canStart && !definitionsError) return null;
  return (
    <p className="start-warning state-text failed">
      <Icon shape="late" />{' '}
      {canStart
        ? 'This builds the last good definitions, not the files as they are now.'
        : 'Nothing can be started now.'}
    </p>
  );
}
