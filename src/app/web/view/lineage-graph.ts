import {
  type Endpoint,
  endpointName,
  isOfRows,
  type Link,
  linkLookup,
  type Trace,
} from '../../../model/graph/lineage-links.ts';
import type { Edge, Graph } from '../graph/picture.ts';

const LABELS = { copied: undefined, computed: 'computed', filter: 'decides rows', view: 'as a whole' };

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
        const labels = new Set([edges.get(`${from} ${to}`)?.label, trace.column && labelOf(link)]);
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
    ofRows: trace.upstream.filter((link) => !drawn.has(link)),
  };
}

function labelOf(link: Link): string | undefined {
  return link.kind === 'computed' && isOfRows(link) ? 'computed from its rows' : LABELS[link.kind];
}
