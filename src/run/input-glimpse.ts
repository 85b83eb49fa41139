import { type Graph, keyOf, type Read } from '../graph/graph.ts';
import type { Glimpse, Ledger } from '../ledger/ledger.ts';
import { isReadable, type LedgerRecord } from '../ledger/record.ts';
import { inputDigests } from '../plan/digest.ts';

/** Some partitions of a view and all that they read, as the ledger had them at one instant. */
export class InputGlimpse {
  private readonly digests: (view: string, index: number) => string;

  private constructor(
    private readonly graph: Graph,
    private readonly view: string,
    private readonly reads: readonly Read[],
    private readonly glimpses: ReadonlyMap<string, Glimpse>,
  ) {
    this.digests = inputDigests(graph, new Map([...glimpses].map(([name, { records }]) => [name, records])));
  }

  static async take(ledger: Ledger, graph: Graph, view: string, indexes: readonly number[]): Promise<InputGlimpse> {
    const reads = [
      ...new Map(indexes.flatMap((index) => graph.reads(view, index)).map((read) => [keyOf(read), read])).values(),
    ];
    const wanted = new Map([[view, new Set(indexes)]]);
    for (const read of reads) {
      const known = wanted.get(read.view) ?? new Set();
      for (const index of graph.indexes(read)) known.add(index);
      wanted.set(read.view, known);
    }
    const names = [...wanted].map(([name, own]): [string, string[]] => [
      name,
      [...own].map((index) => graph.partitions(name).name(index)),
    ]);
    return new InputGlimpse(graph, view, reads, await ledger.glimpse(new Map(names)));
  }

  /** Whether an input is being written. On Hive a reader could then see half of it. */
  get isChanging(): boolean {
    return this.reads.some((read) => this.names(read).some((name) => this.glimpses.get(read.view)?.leased.has(name)));
  }

  record(index: number): LedgerRecord | undefined {
    return this.glimpses.get(this.view)?.records.get(this.graph.partitions(this.view).name(index));
  }

  digest(index: number): string {
    return this.digests(this.view, index);
  }

  /** An input that the partition needs and cannot trust. */
  unreadableInput(index: number): { view: string; isRecorded: boolean } | undefined {
    for (const read of this.graph.reads(this.view, index).filter(({ optional }) => !optional)) {
      const records = this.names(read).map((name) => this.glimpses.get(read.view)?.records.get(name));
      if (!records.every((record) => isReadable(record) || (read.isWhole && record?.mark === 'pruned')))
        return { view: read.view, isRecorded: !records.includes(undefined) };
    }
    return undefined;
  }

  private names(read: Read): string[] {
    return this.graph.indexes(read).map((index) => this.graph.partitions(read.view).name(index));
  }
}
