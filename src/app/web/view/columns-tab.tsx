import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { ViewDetails } from '../../server/api-types.ts';
import { useShowMore } from '../parts/show-more.tsx';
import { toParams, useSettings } from '../urls.ts';
import { LineagePanel, lineageUrl } from './lineage-panel.tsx';

export function ColumnsTab({ view }: { view: ViewDetails }): ReactNode {
  const [settings] = useSettings();
  const [columns, more] = useShowMore(view.columns, 200);
  // The name is read as the command reads it, and the server says if there is no such column.
  const asked = settings.get('column')?.replaceAll('`', '').toLowerCase();
  const chosen = asked || (settings.get('whole') === 'true' ? undefined : view.columns[0]?.name);
  const urlOf = (column?: string): string => lineageUrl({ view: view.name, column }, toParams(settings));
  return (
    <div className="split wide-right">
      <section className="card" aria-label="Columns">
        <ul className="rows columns">
          <li>
            <Link href={urlOf(undefined)} aria-current={chosen === undefined} replace>
              The whole view
            </Link>
          </li>
          {columns.map(({ name, type, comment, role }) => (
            <li key={name}>
              <Link href={urlOf(name)} aria-current={name === chosen} replace>
                <strong>{name}</strong> <code>{type}</code>{' '}
                {role && <span className="tag">{role === 'sensitive' ? 'hashed' : role}</span>}
                {comment && <span className="comment">{comment}</span>}
              </Link>
            </li>
          ))}
        </ul>
        {more}
        {columns.length === 0 && <p className="empty">It lists no columns.</p>}
      </section>
      <LineagePanel view={view.name} column={chosen} />
    </div>
  );
}
