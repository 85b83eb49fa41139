import { type ReactNode, useState } from 'react';
import type { View, ViewState } from '../../server/api-types.ts';
import { useOverview, useViews } from '../api.ts';
import { Button } from '../parts/controls.tsx';
import { pluralize } from '../parts/format.ts';
import { Loaded } from '../parts/loaded.tsx';
import { Notice } from '../parts/notice.tsx';
import { Title } from '../parts/title.tsx';
import { buildUrl, useSettings } from '../urls.ts';
import { DatabaseBox, ViewBox } from './boxes.tsx';
import { Diagram } from './diagram.tsx';
import { databaseOf } from './picture.ts';
import { foldSettings, type Problem, readScope, type Scope } from './scope.ts';
import { ScopeHeader } from './scope-header.tsx';
import { searchViews } from './search.ts';
import { ViewPicker } from './view-picker.tsx';

export function GraphScreen(): ReactNode {
  const [settings, change] = useSettings();
  const views = useViews();
  const overview = useOverview();
  const text = settings.get('q') ?? '';
  const results = searchViews(views.data ?? [], text);
  return (
    <div className="graph-screen">
      <div className="heading">
        <Title text="Graph" />
        <ViewPicker
          label="Search the graph"
          text={text}
          onText={(q) => change({ q })}
          results={views.data && results}
          urlOf={(focus) => buildUrl('/graph', { focus })}
        />
      </div>
      <Loaded query={overview}>
        {({ views: states }) => (
          <Loaded query={views}>{(all) => <GraphCard views={all} states={states} results={results} />}</Loaded>
        )}
      </Loaded>
    </div>
  );
}

interface GraphCardProps {
  readonly views: readonly View[];
  readonly states: readonly ViewState[];
  readonly results: readonly View[];
}

function GraphCard({ views, states, results }: GraphCardProps): ReactNode {
  const [settings, change] = useSettings();
  const [toggled, setToggled] = useState<string>();
  const scope = readScope(views, settings);
  const { names, edges, focus, path, folded } = scope;
  const byName = new Map(states.map((each) => [each.name, each]));
  const matches = new Set(results.map(({ name }) => name));
  const chosen = path ? [path.from, path.to] : focus ? [focus.view] : [];
  const fold = (databases: readonly string[], centre?: string): void => {
    setToggled(centre);
    change(foldSettings(scope, databases), 'push');
  };
  const toggle = (database: string): void =>
    fold(folded.includes(database) ? folded.filter((each) => each !== database) : [...folded, database], database);
  const opened = toggled ?? settings.getAll('unfold').at(-1);
  if (views.length === 0) return <p className="card empty">The project has no views.</p>;
  return (
    <>
      {scope.problems.map((problem) => (
        <AddressProblem key={problem.key} problem={problem} />
      ))}
      <div className="card graph">
        <ScopeHeader scope={scope} views={views} states={byName} />
        <FoldBar scope={scope} fold={fold} toggle={toggle} />
        <Diagram
          label="The dependency graph"
          graph={{ nodes: names.map((id) => ({ id, title: id })), edges, chosen, folded }}
          centre={chosen[0] ?? (opened && `${opened}.*`)}
          hint={chosen.length > 0 ? undefined : 'Choose a view to see its inputs, readers and paths.'}
          renderNode={(name, isRow) => (
            <ViewBox
              name={name}
              href={name === focus?.view ? `/views/${name}` : buildUrl('/graph', { focus: name })}
              status={byName.get(name)}
              isRow={isRow}
              isChosen={chosen.includes(name)}
              isMatch={matches.has(name)}
            />
          )}
          renderDatabase={({ id, kind, members }) => (
            <DatabaseBox
              name={databaseOf(id)}
              states={members.map((name) => byName.get(name)?.state)}
              total={views.filter(({ name }) => databaseOf(name) === databaseOf(id)).length}
              matches={members.filter((name) => matches.has(name)).length}
              isFolded={kind === 'folded'}
              onToggle={() => toggle(databaseOf(id))}
            />
          )}
        />
      </div>
    </>
  );
}

function AddressProblem({ problem: { key, message, suggestion } }: { problem: Problem }): ReactNode {
  const [, change] = useSettings();
  return (
    <Notice shape="failed" title={message}>
      {suggestion && (
        <button type="button" className="link" onClick={() => change({ [key]: suggestion })}>
          Did you mean {suggestion}?
        </button>
      )}
    </Notice>
  );
}

interface FoldBarProps {
  readonly scope: Scope;
  readonly fold: (databases: readonly string[]) => void;
  readonly toggle: (database: string) => void;
}

/** The views of an unfolded database may be anywhere in the picture, so this is the one place that can fold it again. */
function FoldBar({ scope: { names, folded, unfolded }, fold, toggle }: FoldBarProps): ReactNode {
  const databases = [...folded, ...unfolded].sort();
  return (
    <div className="fold-bar">
      <Button onClick={() => fold(unfolded.length > 0 ? databases : [])}>
        {unfolded.length > 0 ? 'Fold all' : 'Unfold all'}
      </Button>
      <ul aria-label={`${pluralize(databases.length, 'database')} with ${pluralize(names.length, 'view')}`}>
        {databases.map((database) => (
          <li key={database}>
            <Button look="plain" aria-expanded={!folded.includes(database)} onClick={() => toggle(database)}>
              <span aria-hidden="true">{folded.includes(database) ? '▸' : '▾'}&nbsp;</span>
              {database}
            </Button>
          </li>
        ))}
      </ul>
    </div>
  );
}
