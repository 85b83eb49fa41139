import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import type { View, ViewState } from '../../server/api-types.ts';
import { StateCounts } from '../parts/badge.tsx';
import { Select } from '../parts/controls.tsx';
import { formatNumber, pluralize } from '../parts/format.ts';
import { buildUrl, useSettings } from '../urls.ts';
import type { Focus, Path, Scope } from './scope.ts';
import { searchViews } from './search.ts';
import { ViewPicker } from './view-picker.tsx';

interface Props {
  readonly scope: Scope;
  readonly views: readonly View[];
  readonly states: ReadonlyMap<string, ViewState>;
}

/** Says which part of the project is drawn, and leads to the others. */
export function ScopeHeader({ scope: { focus, path, names }, views, states }: Props): ReactNode {
  const start = focus?.view ?? path?.from;
  if (!start) return null;
  const counts = focus && states.get(focus.view)?.counts;
  return (
    <header>
      <h2>{path ? `${path.from} ${path.exists ? '→' : 'and'} ${path.to}` : start}</h2>
      {counts && <StateCounts counts={counts} />}
      <span className="muted truncate fill">{focus && views.find(({ name }) => name === start)?.comment}</span>
      <Link href="/graph" className="button">
        Show all
      </Link>
      {focus && (
        <Link href={`/views/${start}`} className="button primary">
          Open the view
        </Link>
      )}
      <div className="scope">
        {focus && <Depth focus={focus} />}
        <span className="muted" role="status">
          {focus ? describeFocus(focus, names.length) : describePath(path as Path, names.length)}
        </span>
        <PathPicker key={`${start} ${path?.to}`} from={start} views={views} />
      </div>
    </header>
  );
}

function Depth({ focus: { depth, deepest } }: { focus: Focus }): ReactNode {
  const [, change] = useSettings();
  const depths = Array.from({ length: deepest }, (_, at) => (at + 1 === deepest ? 'all' : String(at + 1)));
  return (
    <span>
      Depth{' '}
      <Select
        label="Depth"
        value={depths[depth - 1] ?? 'all'}
        options={depths}
        onChange={(value) => change({ depth: value }, 'push')}
      />
    </span>
  );
}

function PathPicker({ from, views }: { from: string; views: readonly View[] }): ReactNode {
  const [text, setText] = useState('');
  const results = searchViews(views, text).filter(({ name }) => name !== from);
  const urlOf = (to: string): string => buildUrl('/graph', { from, to });
  return <ViewPicker label="Path to another view" text={text} onText={setText} results={results} urlOf={urlOf} />;
}

function describeFocus({ leftOut }: Focus, shown: number): string {
  const sides = Object.entries(leftOut).flatMap(([side, count]) =>
    count > 0 ? `${formatNumber(count)} further ${side}` : [],
  );
  if (shown === 1) return 'It reads no view, and no view reads it.';
  const rest =
    sides.length > 0 ? `. Left out: ${sides.join(' and ')}` : ', with all that it reads and all that reads it';
  return `${pluralize(shown, 'view')}${rest}.`;
}

function describePath({ exists }: Path, shown: number): string {
  return exists
    ? `${pluralize(shown, 'view')} are on the paths between them, both ends included.`
    : 'There is no path between them: neither depends on the other.';
}
