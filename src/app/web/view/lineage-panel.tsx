import { Fragment, type ReactNode, useMemo } from 'react';
import { Link } from 'wouter';
import {
  type Endpoint,
  endpointName,
  groupLinks,
  isOfRows,
  type Link as LineageLink,
} from '../../../model/graph/lineage-links.ts';
import type { Lineage } from '../../server/api-types.ts';
import { SLOW_MS, useApi, useViews } from '../api.ts';
import { Diagram } from '../graph/diagram.tsx';
import { databaseOf } from '../graph/picture.ts';
import { formatNumber } from '../parts/format.ts';
import { Loaded } from '../parts/loaded.tsx';
import { useShowMore } from '../parts/show-more.tsx';
import { Wrapped } from '../parts/wrapped.tsx';
import { buildUrl, type Params } from '../urls.ts';
import { lineageGraph } from './lineage-graph.ts';

export function LineagePanel({ view, column }: Endpoint): ReactNode {
  return (
    <section className="card lineage">
      <header>
        <h2>Lineage of {column ?? view}</h2>
        <span className="muted">Where it comes from, and what depends on it</span>
      </header>
      <Loaded query={useApi<Lineage>(buildUrl('/api/lineage', { view, column }), SLOW_MS)}>
        {(lineage) => <LineageParts key={endpointName(lineage)} lineage={lineage} />}
      </Loaded>
    </section>
  );
}

export function lineageUrl({ view, column }: Endpoint, kept?: Params): string {
  return buildUrl(`/views/${view}/columns`, { ...kept, column, whole: column === undefined });
}

function LineageParts({ lineage }: { lineage: Lineage }): ReactNode {
  const { graph, endpoints, ofRows } = useMemo(() => lineageGraph(lineage), [lineage]);
  const views = useViews().data;
  const names = useMemo(() => views && new Set(views.map(({ name }) => name)), [views]);
  const [deciders, moreDeciders] = useShowMore([...groupLinks(ofRows, ({ to }) => to.view)], 8, 'deciders');
  const [notes, moreNotes] = useShowMore(lineage.notes, 5, 'notes');
  // A table outside the project has no screen to lead to.
  const urlOf = (endpoint: Endpoint) => (names?.has(endpoint.view) === false ? undefined : lineageUrl(endpoint));
  return (
    <>
      <Diagram
        label="Lineage"
        graph={graph}
        centre={graph.chosen[0]}
        renderNode={(id, isRow) => {
          const endpoint = endpoints.get(id) as Endpoint;
          return (
            <EndpointBox endpoint={endpoint} href={urlOf(endpoint)} isRow={isRow} isChosen={id === graph.chosen[0]} />
          );
        }}
        renderDatabase={({ id, members }) => (
          <p className="database">
            <strong>{databaseOf(id)}</strong>{' '}
            <span className="muted">{formatNumber(members.length)} in this lineage</span>
          </p>
        )}
      />
      {deciders.length > 0 && (
        <section className="note" aria-label="What decides its rows">
          <h3>Its rows are decided by</h3>
          {deciders.map(([view, links]) => (
            <p key={view}>
              in <strong>{view}</strong>:{' '}
              {links.map((link, at) => (
                <Fragment key={endpointName(link.from)}>
                  {at > 0 && ', '}
                  <Decider link={link} href={urlOf(link.from)} />
                </Fragment>
              ))}
            </p>
          ))}
        </section>
      )}
      {moreDeciders}
      {notes.map(({ view, cause }) => (
        <p key={view + cause} className="note">
          <strong>{view}</strong>: {cause}
        </p>
      ))}
      {moreNotes}
    </>
  );
}

interface BoxProps {
  readonly endpoint: Endpoint;
  readonly href?: string;
  readonly isRow: boolean;
  readonly isChosen: boolean;
}

function EndpointBox({ endpoint, href, isRow, isChosen }: BoxProps): ReactNode {
  const { view, column } = endpoint;
  const className = `node column${isRow ? ' row' : ''}`;
  const whole = href ? 'the whole view' : 'not a view';
  const content = (
    <>
      <strong>
        <Wrapped text={isRow ? endpointName(endpoint) : (column ?? view)} />
      </strong>
      {!isRow && (
        <span>
          <Wrapped text={column === undefined ? whole : view} />
        </span>
      )}
    </>
  );
  if (!href) return <p className={className}>{content}</p>;
  return (
    <Link href={href} className={className} aria-current={isChosen} draggable={false}>
      {content}
    </Link>
  );
}

/** A filter, or what a column that a filter uses is made from. */
function Decider({ link, href }: { link: LineageLink; href?: string }): ReactNode {
  const name = endpointName(link.from);
  return (
    <>
      {isOfRows(link) && 'the rows of '}
      {href ? <Link href={href}>{name}</Link> : name}
      {link.kind === 'view' && ' (view level)'}
      {link.to.column !== undefined && ` (through ${link.to.column})`}
    </>
  );
}
