import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { DIALECT_LABELS } from '../../../model/engines/dialect.ts';
import type { ViewDetails } from '../../server/api-types.ts';
import { pluralize } from '../parts/format.ts';
import { InlineList } from '../parts/show-more.tsx';
import { ViewLinks } from '../parts/view-links.tsx';
import { buildUrl } from '../urls.ts';

const FORMATS = { acid: 'ACID', iceberg: 'Iceberg', view: 'Hive view, which holds no rows' };

/** What the head of a view's screen says of it. Defaults are left out. */
export function ViewProperties({ view }: { view: ViewDetails }): ReactNode {
  const { table, file, schedule, deadline, strategy, retention, every, source, inputs, readers } = view;
  const { tags = [], engine, dialect, format } = view;
  const properties: Record<string, ReactNode> = {
    Table: table ? <code>{table}</code> : 'none',
    Format: format && FORMATS[format],
    Step: view.step,
    'Built in': view.deferredTo,
    Engine: engine && <Link href={buildUrl('/views', { engine })}>{engine}</Link>,
    Dialect: dialect && DIALECT_LABELS[dialect],
    File: <code>{file}</code>,
    Schedule: schedule && <code>{schedule}</code>,
    Tags: tags.length > 0 && <TagLinks tags={tags} />,
    Deadline: deadline,
    Strategy: strategy,
    Retention: retention && pluralize(retention, every ?? 'period'),
    Source: source?.replace(/^is /, ''),
    Reads: inputs.length > 0 && <ViewLinks views={inputs.map((input) => input.view)} />,
    'Read by': readers.length > 0 && <ViewLinks views={readers} />,
  };
  return (
    <dl className="properties">
      {[...Object.entries(properties), ...Object.entries(view.metadata)].map(
        ([term, value], at) =>
          value && (
            <div key={`${at} ${term}`}>
              <dt className="muted small">{term}</dt>
              <dd>{value}</dd>
            </div>
          ),
      )}
    </dl>
  );
}

function TagLinks({ tags }: { tags: readonly string[] }): ReactNode {
  return (
    <InlineList name="tags" items={tags} few={8}>
      {(tag) => <Link href={buildUrl('/views', { tag })}>{tag}</Link>}
    </InlineList>
  );
}
