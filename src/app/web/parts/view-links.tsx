import { Fragment, type ReactNode } from 'react';
import { Link } from 'wouter';
import { useRemembered } from '../navigation.ts';
import { formatNumber } from './format.ts';
import { Wrapped } from './wrapped.tsx';

const MAX_LINKS = 4;

export function ViewLink({ view, href = `/views/${view}` }: { view: string; href?: string }): ReactNode {
  return (
    <Link href={href} className="name">
      <Wrapped text={view} />
    </Link>
  );
}

/** Names the first few views, and the rest at a click. */
export function ViewLinks({ views }: { views: readonly string[] }): ReactNode {
  const [isOpen, setOpen] = useRemembered(`views ${views[0]} ${views.length}`, false);
  const left = views.length - MAX_LINKS;
  return (
    <>
      {views.slice(0, isOpen ? undefined : MAX_LINKS).map((view, at) => (
        <Fragment key={view}>
          {at > 0 && ', '}
          <Link href={`/views/${view}`}>{view}</Link>
        </Fragment>
      ))}
      {left > 0 && (
        <>
          {' '}
          <button type="button" className="link" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
            {isOpen ? '(show fewer)' : `and ${formatNumber(left)} more`}
          </button>
        </>
      )}
    </>
  );
}
