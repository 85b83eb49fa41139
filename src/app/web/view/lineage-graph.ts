import {
  type Endpoint,
  endpointName,
  groupLinks,
  isOfRows,
  type Link,
  linkLookup,
  type Trace,
} from '../../../model/graph/lineage-links.ts';
import type { Edge, Graph } from '../graph/picture.ts';

const LABELS = { copied: undefined, computed: 'computed', filter: 'decides rows', view: 'view level' };

export interface LineageGraph {
  readonly graph: Graph;
  readonly endpoints: ReadonlyMap<string, Endpoint>;
  /** The upstream links that are not drawn, since they only decide rows: they would hide the path of the values. */
  readonly ofRows: readonly Link[];
}

/** Draws what `skep lineage` has under "Comes from" and "Goes into". */
export function lineageGraph(trace: Trace): LineageGraph {
  const start: Endpoint = { view: trace.view, column: trace.column };
  const edges = new Map<string, Edge>();
  const drawn = new Set<Link>();
  const follow = (direction: 'upstream' | 'downstream'): [string, Endpoint][] => {
    const linksAt = linkLookup(trace, direction);
    const reached = new Map([[endpointName(start), start]]);
    const followed = new Map(reached);
    // A Map's iterator also visits what is added on the way.
    for (const [near, endpoint] of followed) {
      for (const link of linksAt(endpoint)) {
        const next = direction === 'upstream' ? link.from : link.to;
        const far = endpointName(next);
        const [from, to] = direction === 'upstream' ? [far, near] : [near, far];
        reached.set(far, next);
        if (direction === 'downstream' || !isOfRows(link)) followed.set(far, next);
        drawn.add(link);
        // A column may go into a view in two ways, and then its edge names both.
        const labels = new Set([
          edges.get(`${from} ${to}`)?.label,
          trace.column && labelOf(link, direction === 'downstream' && !endpoint.column),
        ]);
        const isDashed = trace.column !== undefined && (link.kind === 'filter' || link.kind === 'view');
        edges.set(`${from} ${to}`, { from, to, label: [...labels].filter(Boolean).join(', '), isDashed });
      }
    }
    return [...reached];
  };
  const endpoints = new Map([...follow('upstream').reverse(), ...follow('downstream')]);
  const nodes = [...endpoints].map(([id, { view, column }]) => ({
    id,
    title: column ?? view,
    detail: column === undefined ? 'the whole view' : view,
  }));
  return {
    graph: { nodes, edges: [...edges.values()], chosen: [endpointName(start)], folded: [] },
    endpoints,
    ofRows: onceEach(trace.upstream.filter((link) => !drawn.has(link))),
  };
}

/** A column that a view filters by, and also hands on to a filter further down, is named once for that view. */
function onceEach(links: readonly Link[]): Link[] {
  const groups = groupLinks(links, ({ from, to }) => `${endpointName(from)} ${to.view}`);
  return [...groups.values()].map((group) => group.find(({ kind }) => kind === 'filter') ?? (group[0] as Link));
}

function labelOf(link: Link, leavesWholeView: boolean): string | undefined {
  if (leavesWholeView && link.kind === 'view') return 'as a whole';
  return link.kind === 'computed' && isOfRows(link) ? 'computed from its rows' : LABELS[link.kind];
}
