// Decides what a graph is drawn as: a box for a node, a box for a folded database, or a list of a database's nodes.

import { wordsOf } from '../parts/line-breaks.ts';

export interface Node {
  /** It begins with the name of the node's database. */
  readonly id: string;
  /** The two lines of its box. A row of a list has only the id. */
  readonly title: string;
  readonly detail?: string;
}

export interface Edge {
  readonly from: string;
  readonly to: string;
  readonly label?: string;
  readonly isDashed?: boolean;
}

/** An edge of the picture, which stands for `count` edges of the graph. */
export interface MergedEdge extends Edge {
  readonly count: number;
}

export interface Graph {
  readonly nodes: readonly Node[];
  readonly edges: readonly Edge[];
  /** Each of these nodes has a box of its own, also if its database is folded or listed. */
  readonly chosen: readonly string[];
  readonly folded: readonly string[];
}

export interface Size {
  readonly width: number;
  readonly height: number;
}

export interface Rectangle extends Size {
  readonly x: number;
  readonly y: number;
}

export interface Block extends Size {
  /** The id of its node, or `DATABASE.*`. */
  readonly id: string;
  readonly kind: 'box' | 'folded' | 'list';
  readonly members: readonly string[];
  /** The places of a list's nodes, from its top left corner. */
  readonly rows: ReadonlyMap<string, Rectangle>;
}

export interface Picture {
  readonly blocks: readonly Block[];
  readonly edges: readonly MergedEdge[];
}

/** The width of a text in pixels, at that weight of the font. */
export type Measure = (text: string, weight: number) => number;

// These sizes go with styles/diagram.css.
const LINE = 18;
/** A longer text is wrapped. */
const MAX_TEXT_WIDTH = 300;
const BOX = { minText: 92, sides: 48, ends: 12, weight: 600 };
const ROW = { minText: 0, sides: 36, ends: 8, weight: 400 };
const FOLDED = { minText: 124, sides: 28, ends: 90, weight: 600 };
export const LIST = { header: 62, padding: 8, gap: 20, minWidth: 300, minRows: 10 } as const;

export function databaseOf(id: string): string {
  return id.split('.')[0] as string;
}

export function makePicture(graph: Graph, listed: readonly string[], measure: Measure): Picture {
  const sizeOf = (lines: readonly string[], { minText, sides, ends, weight }: typeof BOX): Size => {
    const widths = lines.flatMap((line, at) =>
      lineWidths(line, (text) => measure(text, at === 0 ? weight : ROW.weight)),
    );
    return { width: Math.ceil(Math.max(minText, ...widths)) + sides, height: widths.length * LINE + ends };
  };
  const grouped = new Map(
    [...membersByDatabase(graph)].filter(([database]) => graph.folded.includes(database) || listed.includes(database)),
  );
  const blockOf = new Map([...grouped].flatMap(([database, ids]) => ids.map((id) => [id, `${database}.*`])));
  const boxes = graph.nodes
    .filter(({ id }) => !blockOf.has(id))
    .map(({ id, title, detail = '' }): Block => {
      return { id, kind: 'box', members: [id], rows: new Map(), ...sizeOf([title, detail], BOX) };
    });
  const databases = [...grouped].map(([database, members]): Block => {
    const id = `${database}.*`;
    if (graph.folded.includes(database))
      return { id, kind: 'folded', members, rows: new Map(), ...sizeOf([`▸ ${database}`], FOLDED) };
    return { id, kind: 'list', members, ...arrangeRows(new Map(members.map((each) => [each, sizeOf([each], ROW)]))) };
  });
  return { blocks: [...boxes, ...databases], edges: mergeEdges(graph.edges, (id) => blockOf.get(id) ?? id) };
}

/** The nodes that each database would hold if it were folded or listed. */
export function membersByDatabase({ nodes, chosen }: Graph): Map<string, string[]> {
  const members = new Map<string, string[]>();
  for (const { id } of nodes)
    if (!chosen.includes(id)) members.set(databaseOf(id), [...(members.get(databaseOf(id)) ?? []), id]);
  return members;
}

/** Moves each edge's ends to what stands for them. Edges that then have the same ends become one, with their count. */
export function mergeEdges(edges: readonly Edge[], standIn: (id: string) => string): MergedEdge[] {
  const merged = new Map<string, MergedEdge>();
  for (const edge of edges) {
    const [from, to] = [standIn(edge.from), standIn(edge.to)];
    if (from === to) continue;
    const count = (merged.get(`${from} ${to}`)?.count ?? 0) + 1;
    const isOwn = from === edge.from && to === edge.to;
    merged.set(`${from} ${to}`, isOwn ? { ...edge, count } : { from, to, count, label: String(count) });
  }
  return [...merged.values()];
}

/** Wraps a name as the browser will: between its words, and within a word only if that is longer than a line. */
function lineWidths(name: string, measure: (text: string) => number): number[] {
  if (measure(name) <= MAX_TEXT_WIDTH) return [measure(name)];
  const lines = [''];
  for (const word of wordsOf(name)) {
    if (lines.at(-1) && measure(lines.at(-1) + word) > MAX_TEXT_WIDTH) lines.push('');
    for (const letter of word) {
      if (measure(lines.at(-1) + letter) > MAX_TEXT_WIDTH) lines.push('');
      lines[lines.length - 1] += letter;
    }
  }
  return lines.map(measure);
}

/** Fills columns from the top. There are as many as make the list about as wide as it is high. */
function arrangeRows(sizes: ReadonlyMap<string, Size>): Size & Pick<Block, 'rows'> {
  const all = [...sizes];
  const area = all.reduce((sum, [, { width, height }]) => sum + (width + LIST.gap) * height, 0);
  const columns = Math.ceil(all.length / Math.max(LIST.minRows, Math.sqrt(area) / (LINE + ROW.ends)));
  const length = Math.ceil(all.length / columns);
  const rows = new Map<string, Rectangle>();
  let [x, bottom] = [LIST.padding as number, 0];
  for (let first = 0; first < all.length; first += length) {
    const column = all.slice(first, first + length);
    const width = Math.max(LIST.minWidth / columns, ...column.map(([, size]) => size.width));
    let y: number = LIST.header;
    for (const [id, { height }] of column) {
      rows.set(id, { x, y, width, height });
      y += height;
    }
    x += width + LIST.gap;
    bottom = Math.max(bottom, y);
  }
  return { rows, width: x - LIST.gap + LIST.padding, height: bottom + LIST.padding };
}
