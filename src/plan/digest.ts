import { checksum } from '../compile/checksum.ts';
import { type Graph, perRead } from '../graph/graph.ts';
import type { Records } from '../ledger/record.ts';

/**
 * Gives the digest of the input versions that a partition reads. The planner compares with it and the worker
 * records it. An input partition without a version is left out, so an optional one changes the digest when it arrives.
 */
export function inputDigests(
  graph: Graph,
  records: ReadonlyMap<string, Records>,
): (view: string, index: number) => string {
  const versions = perRead((read) => {
    const partitions = graph.partitions(read.view);
    const known = records.get(read.view);
    const lines = graph.indexes(read).flatMap((index) => {
      const version = known?.get(partitions.name(index))?.version;
      return version ? [`${read.view}/${partitions.name(index)}@${version}`] : [];
    });
    // Sorted, so that the order of `by` values in a definition does not matter.
    return lines.length > 1 ? checksum(lines.sort()) : (lines[0] ?? '');
  });
  return (view, index) => checksum(graph.reads(view, index).map(versions));
}
