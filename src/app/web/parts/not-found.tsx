import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { Title } from './title.tsx';

interface Props {
  readonly title: string;
  /** What the server has said. */
  readonly text?: string;
  readonly href: string;
  readonly link: string;
}

/** The screen of an address that names nothing, with a way on. */
export function NotFound({ title, text, href, link }: Props): ReactNode {
  return (
    <div className="stack">
      <Title text={title} />
      {text && <pre className="code">{text}</pre>}
      <p>
        <Link href={href}>{link}</Link>
      </p>
    </div>
  );
}
