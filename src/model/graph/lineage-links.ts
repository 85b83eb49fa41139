// What a trace of lineage holds, and how the terminal and the page both follow its links.

/** A column, or without one a view as a whole. Upstream, `view` may also name a table outside the project. */
export interface Endpoint {
  readonly view: string;
  readonly column?: string;
}

export interface Link {
  readonly from: Endpoint;
  readonly to: Endpoint;
  /**
   * copied: the value as it is, maybe renamed. computed: part of an expression. filter: only decides which rows there
   * are, or how they are grouped; its `to` has no column. view: known at view level only.
   */
  readonly kind: 'copied' | 'computed' | 'filter' | 'view';
}

export interface Trace {
  readonly view: string;
  readonly column?: string;
  readonly upstream: readonly Link[];
  readonly downstream: readonly Link[];
  readonly notes: readonly { view: string; cause: string }[];
}

export function endpointName({ view, column }: Endpoint): string {
  return column === undefined ? view : `${view}.${column}`;
}

/**
 * Returns a lookup of the links that lead into an endpoint (upstream, but for filters) or out of it (downstream). A link
 * that is known only at view level may concern any column, so each column has it, unless it is in the trace only because
 * the trace has also reached the view as a whole.
 */
export function linkLookup(trace: Trace, direction: 'upstream' | 'downstream'): (endpoint: Endpoint) => Link[] {
  const isUpstream = direction === 'upstream';
  const followed = trace[direction].filter(({ kind }) => !isUpstream || kind !== 'filter');
  const links = groupLinks(followed, ({ from, to }) => endpointName(isUpstream ? to : from));
  const reached = isUpstream
    ? followed.filter(({ kind }) => kind === 'view').map(({ from }) => from)
    : followed.map(({ to }) => to);
  const wholeViews = new Set(reached.filter(({ column }) => column === undefined).map(({ view }) => view));
  const noted = new Set(trace.notes.map(({ view }) => view));
  return (endpoint) => {
    const ofView = endpoint.column === undefined ? [] : (links.get(endpoint.view) ?? []);
    const viewLevel = ofView.filter(({ to }) => !wholeViews.has(endpoint.view) || noted.has(to.view));
    return [...(links.get(endpointName(endpoint)) ?? []), ...viewLevel];
  };
}

/** Whether the link takes only the rows of its view and none of its columns, as count(*) does. */
export function isOfRows({ from, kind }: Link): boolean {
  return from.column === undefined && kind !== 'view';
}

export function groupLinks(links: readonly Link[], keyOf: (link: Link) => string): Map<string, Link[]> {
  const groups = new Map<string, Link[]>();
  for (const link of links) {
    const group = groups.get(keyOf(link)) ?? [];
    group.push(link);
    groups.set(keyOf(link), group);
  }
  return groups;
}
