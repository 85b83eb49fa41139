import type { ReactNode } from 'react';
import { useRemembered } from '../navigation.ts';
import type { Shape } from './icons.tsx';
import { Wrapped } from './wrapped.tsx';

interface Props {
  /** Tells it from the others on its screen. */
  readonly name: string;
  readonly summary: string;
  /** The summary has the colour of this state. */
  readonly shape?: Shape;
  readonly startsOpen?: boolean;
  readonly children: ReactNode;
}

/** Its content is drawn, and fetched, only while it is open. It is open again after Back. */
export function Folded({ name, summary, shape, startsOpen = false, children }: Props): ReactNode {
  const [isOpen, setOpen] = useRemembered(`folded ${name}`, startsOpen);
  return (
    <details className="folded wide" open={isOpen} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary className={shape ? `state-text ${shape}` : 'muted'}>
        <Wrapped text={summary} />
      </summary>
      {isOpen && <div className="lines">{children}</div>}
    </details>
  );
}
