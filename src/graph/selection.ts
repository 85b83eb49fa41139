import { type Graph, perRead } from './graph.ts';

/** Some partitions of some views, by their numbers. */
export class Selection {
  /** The views of which a selector named periods or values. */
  readonly narrowed = new Set<string>();
  private readonly byView = new Map<string, Set<number>>();

  add(view: string, indexes: Iterable<number>): void {
    const chosen = this.byView.get(view) ?? new Set();
    for (const index of indexes) chosen.add(index);
    this.byView.set(view, chosen);
  }

  addAll(other: Selection): void {
    for (const [view, indexes] of other.byView) this.add(view, indexes);
    for (const view of other.narrowed) this.narrowed.add(view);
  }

  has(view: string, index: number): boolean {
    return this.byView.get(view)?.has(index) ?? false;
  }

  /** True also for a view that was chosen while it has no partition yet. */
  hasView(view: string): boolean {
    return this.byView.has(view);
  }

  count(view: string): number {
    return this.byView.get(view)?.size ?? 0;
  }

  of(view: string): number[] {
    return [...(this.byView.get(view) ?? [])].sort((a, b) => a - b);
  }

  /** These and all that they read, however indirectly. */
  withInputs(graph: Graph): Selection {
    const wider = new Selection();
    wider.addAll(this);
    const isWhole = (view: string): boolean => wider.hasView(view) && wider.count(view) === graph.partitions(view).size;
    const include = perRead((read) => {
      const indexes = graph.indexes(read);
      if (indexes.length > 0) wider.add(read.view, indexes);
    });
    for (const view of graph.views.reverse()) {
      if (view.inputs.every((input) => isWhole(input.view))) continue;
      // A Set's iterator also visits what is added on the way, which follows a view into its own past.
      for (const index of wider.byView.get(view.name) ?? []) graph.reads(view.name, index).forEach(include);
    }
    return wider;
  }

  /** These and all that read them, however indirectly. */
  withReaders(graph: Graph): Selection {
    const wider = new Selection();
    wider.addAll(this);
    const isTouched = perRead((read) => graph.indexes(read).some((index) => wider.has(read.view, index)));
    for (const view of graph.views) {
      if (!view.inputs.some((input) => wider.hasView(input.view))) continue;
      for (let index = 0; index < graph.partitions(view.name).size; index++) {
        if (graph.reads(view.name, index).some(isTouched)) wider.add(view.name, [index]);
      }
    }
    return wider;
  }
}
