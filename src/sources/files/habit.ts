/**
 * One of two ways in which a file may spell its values, such as day first or month first. A value that can be read
 * in only one way shows the habit; one that reads in both has to wait until the whole file has been seen.
 */
export class Habit<Way extends string> {
  private readonly seen = new Set<Way>();

  constructor(
    private readonly ways: readonly [Way, Way],
    private readonly given?: Way,
  ) {}

  /** The one reading of a value; undefined if it has none, and the habit itself if it has two. */
  read(reading: (way: Way) => string | undefined): string | undefined | this {
    if (this.given) return reading(this.given);
    const [first, second] = [reading(this.ways[0]), reading(this.ways[1])];
    if (first === second) return first;
    if (first !== undefined && second !== undefined) return this;
    this.seen.add(this.ways[first === undefined ? 1 : 0]);
    return first ?? second;
  }

  /** The way that the file has shown: `usual` if it has shown none, and undefined if both. */
  shown(usual?: Way): Way | undefined {
    return this.seen.size > 1 ? undefined : (this.given ?? [...this.seen][0] ?? usual);
  }
}
