import { Graph as DagreGraph, layout as runDagre } from '@dagrejs/dagre';
import { type Axis, type Curve, centreOf, drawCurves, type Point, type Span } from './curves.ts';
import {
  type Block,
  type Graph,
  type Measure,
  type MergedEdge,
  makePicture,
  membersByDatabase,
  mergeEdges,
  type Picture,
  type Rectangle,
  type Size,
} from './picture.ts';

/** At this zoom, the smallest text has 11 pixels. */
export const READABLE_ZOOM = 0.92;
const MARGIN = 20;
/** The least gap between two ranks of boxes. The tight one is for a picture that fits only with it. */
const GAP = { usual: 40, tight: 12 };
/** More boxes or edges than this cannot be followed by eye, and Dagre's time grows quickly with them. */
const MAX_BOXES = 40;
const MAX_EDGES = 60;
const MAX_EDGES_A_SIDE = 10;
/** A picture that is wider or higher than this is too small to read when all of it is shown. */
const MAX_SIZE = { width: 2400, height: 1500 };
/** A list of fewer nodes saves no room. */
const MIN_LISTED = 3;
const MAX_EDGES_FOR_RETRIES = 25;

export interface Layout extends Size {
  readonly axis: Axis;
  readonly blocks: readonly Block[];
  /** Of each block, and of each row of a list. */
  readonly places: ReadonlyMap<string, Rectangle>;
  readonly curves: readonly Curve[];
  /** How many edges of the picture are drawn only while one of their ends is pointed at. */
  readonly hiddenEdges: number;
}

/** The zoom at which all of a picture is in the room. */
export function zoomToFit(picture: Size, room: Size): number {
  return Math.min(1, room.width / picture.width, room.height / picture.height);
}

/** Gives each node a box if the result can be read. Until it can, the largest database becomes a list of its nodes. */
export function layOut(graph: Graph, room: Size, measure: Measure): Layout {
  const largestFirst = [...membersByDatabase(graph)]
    .filter(([database, members]) => members.length >= MIN_LISTED && !graph.folded.includes(database))
    .sort(([, a], [, b]) => b.length - a.length);
  const listing = (count: number): string[] => largestFirst.slice(0, count).map(([database]) => database);
  let count = largestFirst.length;
  for (let boxes = 0; count > 0; count--) {
    boxes += largestFirst[count - 1]?.[1].length ?? 0;
    if (boxes > MAX_BOXES) break;
  }
  for (; ; count++) {
    const picture = makePicture(graph, listing(count), measure);
    const isLast = count === largestFirst.length;
    if (isCrowded(picture) && !isLast) continue;
    const layout = arrange(picture, room);
    if (isLast || !isTooLarge(layout)) return layout;
  }
}

/** The edges of one node or block, each to the very row at its other end, and the ids at those ends. */
export function ownEdges(graph: Graph, layout: Layout, id: string): { curves: Curve[]; ends: Set<string> } {
  const blockOf = new Map(layout.blocks.flatMap((block) => block.members.map((member) => [member, block.id])));
  const isDatabase = layout.blocks.some((block) => block.id === id && block.kind !== 'box');
  const standIn = (node: string): string =>
    !isDatabase && layout.places.has(node) ? node : (blockOf.get(node) ?? node);
  const edges = mergeEdges(graph.edges, standIn).filter(({ from, to }) => from === id || to === id);
  const drawn = new Map(layout.curves.map((curve) => [keyOf(curve), curve]));
  const others = edges.filter((edge) => !drawn.has(keyOf(edge))).map((edge) => ({ ...edge, via: [] }));
  // A row is entered from its side, whichever way the picture runs.
  const hasRows = layout.blocks.some(({ kind }) => kind === 'list') && !isDatabase;
  return {
    curves: [
      ...edges.flatMap((edge) => drawn.get(keyOf(edge)) ?? []),
      ...drawCurves(others, layout.places, hasRows ? 'x' : layout.axis),
    ],
    ends: new Set(edges.flatMap(({ from, to }) => [from, to])),
  };
}

export function keyOf({ from, to }: MergedEdge): string {
  return `${from} ${to}`;
}

function isCrowded({ blocks, edges }: Picture): boolean {
  const hasFan = (end: 'from' | 'to'): boolean =>
    blocks.some(({ id }) => edges.filter((edge) => edge[end] === id).length > MAX_EDGES_A_SIDE);
  return edges.length > MAX_EDGES || hasFan('from') || hasFan('to');
}

function isTooLarge(size: Size): boolean {
  return zoomToFit(size, MAX_SIZE) < 1;
}

/** The first arrangement that can be read whole. Without one, from left to right unless downwards fits much better. */
function arrange({ blocks, edges }: Picture, room: Size): Layout {
  const drawn = strongest(edges);
  const fit = (size: Size): number => zoomToFit(size, room);
  let best = flattest(blocks, drawn, 'x', GAP.usual);
  if (fit(best) < READABLE_ZOOM && fit(best) >= 0.75) {
    const tight = flattest(blocks, drawn, 'x', GAP.tight);
    if (fit(tight) >= READABLE_ZOOM) best = tight;
  }
  if (fit(best) < READABLE_ZOOM) {
    const tall = flattest(blocks, drawn, 'y', GAP.usual);
    const isMuchBetter = fit(tall) >= READABLE_ZOOM || fit(tall) > fit(best) * 1.3;
    if (isMuchBetter || (isTooLarge(best) && !isTooLarge(tall))) best = tall;
  }
  return { ...best, hiddenEdges: edges.length - drawn.length };
}

/** Of too many edges, keeps the one into each block that stands for the most, and then the largest of the others. */
function strongest(edges: readonly MergedEdge[]): readonly MergedEdge[] {
  const ascending = edges.toSorted((a, b) => a.count - b.count);
  const kept = new Set(new Map(ascending.map((edge) => [edge.to, edge])).values());
  for (const edge of ascending.toReversed()) if (kept.size < MAX_EDGES) kept.add(edge);
  return edges.filter((edge) => kept.has(edge));
}

/** Dagre's result depends on the order of its input, so a small graph is tried in four orders, and the flattest wins. */
function flattest(
  blocks: readonly Block[],
  edges: readonly MergedEdge[],
  axis: Axis,
  gap: number,
): Omit<Layout, 'hiddenEdges'> {
  if (edges.length > MAX_EDGES_FOR_RETRIES) return place(blocks, edges, axis, gap);
  const travel = ({ places }: Pick<Layout, 'places'>): number => {
    const at = (id: string): number => centreOf(places.get(id) as Rectangle)[axis === 'x' ? 'y' : 'x'];
    return edges.reduce((sum, { from, to }) => sum + Math.abs(at(from) - at(to)), 0);
  };
  return [blocks, blocks.toReversed()]
    .flatMap((order) => [place(order, edges, axis, gap), place(order, edges.toReversed(), axis, gap)])
    .reduce((best, next) => (travel(next) < travel(best) ? next : best));
}

function place(
  blocks: readonly Block[],
  edges: readonly MergedEdge[],
  axis: Axis,
  gap: number,
): Omit<Layout, 'hiddenEdges'> {
  const graph = new DagreGraph();
  graph.setGraph({
    rankdir: axis === 'x' ? 'LR' : 'TB',
    nodesep: 18,
    edgesep: 10,
    // Many edges need a wide gap, or they run down it side by side as one bar.
    ranksep: gap + Math.min(edges.length, MAX_EDGES) * (axis === 'x' ? 1.5 : 0.5),
    marginx: MARGIN,
    marginy: MARGIN,
    // Databases may read each other in a circle. The edge that then runs backwards is the one that stands for the fewest.
    acyclicer: 'greedy',
  });
  for (const { id, width, height } of blocks) graph.setNode(id, { width, height });
  for (const { from, to, label, count } of edges)
    graph.setEdge(from, to, { weight: count, ...(label && { width: label.length * 6.5, height: 14, labelpos: 'c' }) });
  // Many blocks that only hang on one other would form one long line, so they are spread over several ranks.
  const isLeaf = (id: string): boolean => graph.nodeEdges(id)?.length === 1;
  for (const { id } of blocks) {
    const leaves = edges.filter(({ from, to }) => (from === id && isLeaf(to)) || (to === id && isLeaf(from)));
    const lines = Math.ceil(Math.sqrt(leaves.length / 2));
    if (leaves.length > MAX_EDGES_A_SIDE)
      for (const [at, { from, to }] of leaves.entries()) graph.edge(from, to).minlen = 1 + (at % lines);
  }
  // Blocks without edges would do the same. Edges that are not drawn arrange them as a grid.
  const loose = blocks.filter(({ id }) => graph.nodeEdges(id)?.length === 0);
  const perLine = Math.max(4, Math.ceil(Math.sqrt(loose.length * 2)));
  for (const [at, { id }] of loose.slice(perLine).entries()) graph.setEdge((loose[at] as Block).id, id, {});
  if (blocks.length > 0) runDagre(graph, { useDynamic: false });

  const places = new Map<string, Rectangle>();
  for (const { id, width, height, rows } of blocks) {
    const [x, y] = [graph.node(id).x - width / 2, graph.node(id).y - height / 2];
    places.set(id, { x, y, width, height });
    for (const [member, row] of rows) places.set(member, { ...row, x: x + row.x, y: y + row.y });
  }
  const routes = edges.map((edge) => {
    const inner = (graph.edge(edge.from, edge.to).points as Point[]).slice(1, -1);
    // Between neighbouring ranks, one curve looks smoother than two.
    return { ...edge, via: inner.length > 1 || edge.label ? inner : [] };
  });
  const at = (id: string): Point => graph.node(id);
  const [across, length] = axis === 'x' ? (['y', 'width'] as const) : (['x', 'height'] as const);
  const longest = new Map(
    blocks.toSorted((a, b) => a[length] - b[length]).map((block) => [at(block.id)[axis], block[length]]),
  );
  const ranks = [...longest].map(([centre, size]): Span => [centre - size / 2, centre + size / 2]);
  return {
    width: graph.graph().width ?? 0,
    height: graph.graph().height ?? 0,
    axis,
    blocks: blocks.toSorted((a, b) => at(a.id)[axis] - at(b.id)[axis] || at(a.id)[across] - at(b.id)[across]),
    places,
    curves: drawCurves(routes, places, axis, ranks),
  };
}
