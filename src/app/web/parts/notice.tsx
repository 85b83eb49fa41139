import type { ReactNode } from 'react';
import { Icon, type Shape } from './icons.tsx';
import { Wrapped } from './wrapped.tsx';

interface NoticeProps {
  readonly shape: Shape;
  readonly title: ReactNode;
  /** A message of the server's, shown as it is. */
  readonly text?: string;
  readonly children?: ReactNode;
}

export function Notice({ shape, title, text, children }: NoticeProps): ReactNode {
  return (
    <div className={`notice ${shape}`} role={shape === 'failed' ? 'alert' : 'status'}>
      <Icon shape={shape} />
      <div>
        <strong>{title}</strong> {children}
        {text && (
          <pre>
            <Wrapped text={text} />
          </pre>
        )}
      </div>
    </div>
  );
}
