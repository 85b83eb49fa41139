import type { Graph } from '../../../model/graph/graph.ts';
import { groupByNote, type NotedPartition } from '../../../model/graph/ranges.ts';
import { printable } from '../terminal.ts';

/** A row for each range: the view, the range and the note. */
export function rangeRows(graph: Graph, items: Iterable<NotedPartition>): string[][] {
  return groupByNote(graph, items).flatMap(({ view, ranges, note }) =>
    ranges.map((range) => [view, range, printable(note)]),
  );
}
