import type { MergedEdge, Rectangle } from './picture.ts';

export interface Point {
  readonly x: number;
  readonly y: number;
}

/** The axis along which edges run: x from left to right, y from top to bottom. */
export type Axis = 'x' | 'y';

export interface Route extends MergedEdge {
  /** The points that it passes between its ends. */
  readonly via: readonly Point[];
}

export interface Curve extends MergedEdge {
  readonly path: string;
  readonly middle: Point;
}

/** Where a rank of boxes begins and ends on the axis. */
export type Span = readonly [number, number];

const PORT_GAP = 12;
/** How far an edge between two boxes of one column swings out. */
const LOOP = 36;

export function centreOf({ x, y, width, height }: Rectangle): Point {
  return { x: x + width / 2, y: y + height / 2 };
}

/**
 * Each edge gets a place of its own on the side of a box, so that two edges never end as one line. An edge bends only
 * between `ranks`, where no box is in its way.
 */
export function drawCurves(
  routes: readonly Route[],
  places: ReadonlyMap<string, Rectangle>,
  axis: Axis,
  ranks: readonly Span[] = [],
): Curve[] {
  const [across, length, breadth] =
    axis === 'x' ? (['y', 'width', 'height'] as const) : (['x', 'height', 'width'] as const);
  const point = (along: number, aside: number): Point =>
    axis === 'x' ? { x: along, y: aside } : { x: aside, y: along };
  const endOf = (id: string, other: string, next: Point | undefined) => {
    const [own, far] = [places.get(id), places.get(other)] as [Rectangle, Rectangle];
    const side = far[axis] + far[length] <= own[axis] ? -1 : 1;
    return { key: `${side} ${id}`, own, side, towards: (next ?? centreOf(far))[across] };
  };
  type End = ReturnType<typeof endOf>;
  const ends = routes.map(({ from, to, via }) => [endOf(from, to, via[0]), endOf(to, from, via.at(-1))]);
  const sides = new Map<string, End[]>();
  for (const end of ends.flat().sort((a, b) => a.towards - b.towards))
    sides.set(end.key, [...(sides.get(end.key) ?? []), end]);
  const portOf = (end: End): Point => {
    const shared = sides.get(end.key) as End[];
    const gap = Math.min(PORT_GAP, (end.own[breadth] - PORT_GAP) / shared.length);
    const centre = centreOf(end.own);
    const offset = (shared.indexOf(end) - (shared.length - 1) / 2) * gap;
    return point(centre[axis] + (end.side * end.own[length]) / 2, centre[across] + offset);
  };
  const holds = (place: Point) => (rank: Span) => rank[0] <= place[axis] && place[axis] <= rank[1];
  const text = (...points: Point[]): string => points.map(({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`).join(' ');

  return routes.map(({ via, ...edge }, at) => {
    const [first, last] = ends[at] as [End, End];
    const points = [portOf(first), ...via, portOf(last)];
    let middle = via[Math.floor(via.length / 2)];
    const pieces = points.map((end, index) => {
      const start = points[index - 1];
      if (!start) return `M${text(end)}`;
      const isForwards = end[axis] > start[axis];
      const leaves = ranks.find(holds(start))?.[isForwards ? 1 : 0] ?? start[axis];
      const enters = ranks.find(holds(end))?.[isForwards ? 0 : 1] ?? end[axis];
      const turn = first.side === last.side ? Math.max(leaves, enters) + LOOP : (leaves + enters) / 2;
      middle ??= point(turn, (start[across] + end[across]) / 2);
      const bend = text(point(turn, start[across]), point(turn, end[across]), point(enters, end[across]));
      // A last line of no length would turn the arrow.
      const rest = Math.abs(enters - end[axis]) < 1 ? '' : `L${text(end)}`;
      return `L${text(point(leaves, start[across]))}C${bend}${rest}`;
    });
    return { ...edge, path: pieces.join(''), middle: middle as Point };
  });
}
