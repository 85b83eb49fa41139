import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Lineage } from '../../server/answers.ts';
import { address } from '../addresses.ts';
import { SLOW_MS, useApi } from '../api.ts';
import { Diagram } from '../graph/diagram.tsx';
import { type Edge, nearest } from '../graph/layout.ts';
import { numeral } from '../parts/format.ts';
import { Loaded } from '../parts/loaded.tsx';

type Place = Lineage['upstream'][number]['from'];

const MOST_NODES = 60;
const MOST_NOTES = 3;
const LABELS = { copied: undefined, computed: 'computed', filter: 'picks rows', view: 'whole view' };

export function LineagePanel({ view, column }: { view: string; column?: string }): ReactNode {
  return (
    <section className="card tall sticky">
      <header>
        <h2>Lineage of {column ?? view}</h2>
        <span className="quiet">Where it comes from, and what depends on it</span>
      </header>
      <Loaded query={useApi<Lineage>(address('/api/lineage', { view, column }), SLOW_MS)}>
        {(lineage) => <Picture lineage={lineage} />}
      </Loaded>
    </section>
  );
}

function Picture({ lineage }: { lineage: Lineage }): ReactNode {
  const idOf = ({ view, column }: Place): string => (column ? `${view}.${column}` : view);
  const links = [...lineage.upstream, ...lineage.downstream];
  const places = new Map(
    [lineage, ...links.flatMap(({ from, to }) => [from, to])].map((place) => [idOf(place), place]),
  );
  const edges = new Map<string, Edge>();
  for (const { from, to, kind } of links)
    edges.set(`${idOf(from)} ${idOf(to)}`, {
      from: idOf(from),
      to: idOf(to),
      label: LABELS[kind],
      isDashed: kind === 'filter' || kind === 'view',
    });
  const own = idOf(lineage);
  const { ids } = nearest([own], [...edges.values()], MOST_NODES);
  return (
    <>
      {lineage.notes.slice(0, MOST_NOTES).map(({ view, cause }) => (
        <p key={view + cause} className="remark">
          <strong>{view}</strong>: {cause}
        </p>
      ))}
      {(ids.length < places.size || lineage.notes.length > MOST_NOTES) && (
        <p className="remark">
          These are the nearest {numeral(ids.length)} of {numeral(places.size)}. <code>skep lineage {own}</code> lists
          all.
        </p>
      )}
      <Diagram
        label="Lineage"
        ids={ids}
        edges={[...edges.values()]}
        centre={own}
        render={(id) => {
          const { view, column } = places.get(id) as Place;
          return (
            <Link
              href={address(`/views/${view}/columns`, { column })}
              className="node column"
              aria-current={id === own}
              title={id}
              draggable={false}
            >
              <strong>{column ?? view}</strong>
              <span>{column ? view : 'the whole view'}</span>
            </Link>
          );
        }}
      />
    </>
  );
}
