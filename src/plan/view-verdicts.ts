import type { Verdict } from './verdicts.ts';

/** One view's verdicts, by partition number. Neighbours that are alike share one object. */
export class ViewVerdicts implements ReadonlyMap<number, Verdict> {
  size = 0;
  private readonly verdicts: (Verdict | undefined)[];
  private readonly counts = { keep: 0, build: 0, wait: 0, skip: 0, block: 0 };
  private latest?: Verdict;

  /** It has room for the numbers from `first` to `last`. */
  constructor(
    private readonly first: number,
    last: number,
  ) {
    this.verdicts = new Array(last - first + 1);
  }

  /** Each number at most once. */
  add(index: number, verdict: Verdict): void {
    if (!this.latest || !isAlike(this.latest, verdict)) this.latest = verdict;
    this.verdicts[index - this.first] = this.latest;
    this.counts[verdict.action]++;
    this.size++;
  }

  get(index: number): Verdict | undefined {
    return index < this.first ? undefined : this.verdicts[index - this.first];
  }

  has(index: number): boolean {
    return this.get(index) !== undefined;
  }

  count(action: Verdict['action']): number {
    return this.counts[action];
  }

  /** The numbers of the partitions with one action, in order. */
  having(action: Verdict['action']): number[] {
    const indexes: number[] = [];
    for (let at = 0; indexes.length < this.counts[action]; at++) {
      if (this.verdicts[at]?.action === action) indexes.push(this.first + at);
    }
    return indexes;
  }

  equals(other: ViewVerdicts): boolean {
    if (this === other) return true;
    return (
      this.size === other.size &&
      this.verdicts.every((verdict, at) => {
        const theirs = other.get(this.first + at);
        return !!verdict && !!theirs && isAlike(verdict, theirs);
      })
    );
  }

  entries(): MapIterator<[number, Verdict]> {
    return this.listed((index, verdict): [number, Verdict] => [index, verdict]);
  }

  keys(): MapIterator<number> {
    return this.listed((index) => index);
  }

  values(): MapIterator<Verdict> {
    return this.listed((_, verdict) => verdict);
  }

  forEach(visit: (verdict: Verdict, index: number, map: this) => void): void {
    for (const [index, verdict] of this) visit(verdict, index, this);
  }

  [Symbol.iterator](): MapIterator<[number, Verdict]> {
    return this.entries();
  }

  private listed<Item>(item: (index: number, verdict: Verdict) => Item): MapIterator<Item> {
    const items: Item[] = [];
    for (let at = 0; at < this.verdicts.length; at++) {
      const verdict = this.verdicts[at];
      if (verdict) items.push(item(this.first + at, verdict));
    }
    return items.values();
  }
}

function isAlike(one: Verdict, other: Verdict): boolean {
  if (one === other) return true;
  for (const key in one) if (one[key as keyof Verdict] !== other[key as keyof Verdict]) return false;
  for (const key in other) if (one[key as keyof Verdict] !== other[key as keyof Verdict]) return false;
  return true;
}
