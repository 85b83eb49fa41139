import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { InlineList } from './show-more.tsx';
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
  return (
    <InlineList name={`views ${views[0]} ${views.length}`} items={views} few={MAX_LINKS}>
      {(view) => <Link href={`/views/${view}`}>{view}</Link>}
    </InlineList>
  );
}
