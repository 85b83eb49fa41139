import type { CompiledProject, CompiledView, Input } from '../compile/model.ts';
import { type Block, Partitions } from './partitions.ts';
import { overlapping, type Period, periodAt, type Span } from './periods.ts';

/** The partitions of one input that a partition reads. */
export interface Read extends Block {
  readonly view: string;
  readonly optional: boolean;
  /** It reads whatever periods the input has, so one that was pruned is not missed. */
  readonly isWhole: boolean;
  /** It also reads a period that is not over yet. */
  readonly unfinished: boolean;
  /** The same for equal reads, so that work on one serves all the partitions that share it. */
  readonly key: string;
}

/** Which partitions there are at one instant, and which reads which. */
export class Graph {
  private readonly hour: Period;
  private readonly partitionsByView = new Map<string, Partitions>();
  private readonly agreements = new Map<string, number[]>();

  constructor(
    readonly project: CompiledProject,
    readonly now: Date,
  ) {
    this.hour = periodAt(now, project.environment.timezone);
  }

  /** Each after its inputs. */
  get views(): CompiledView[] {
    return [...this.project.views.values()];
  }

  view(name: string): CompiledView {
    const view = this.project.views.get(name);
    if (!view) throw new Error(`there is no view ${name}`);
    return view;
  }

  partitions(name: string): Partitions {
    const partitions = this.partitionsByView.get(name) ?? new Partitions(this.view(name).partitioning, this.hour);
    this.partitionsByView.set(name, partitions);
    return partitions;
  }

  reads(name: string, index: number): Read[] {
    const own = this.partitions(name);
    return this.view(name).inputs.map((input) => {
      const theirs = this.partitions(input.view);
      const wanted = wantedPeriods(own, index, input, theirs);
      const first = Math.max(wanted.first, theirs.span.first);
      const last = Math.min(wanted.last, theirs.span.last);
      const unfinished = Math.min(wanted.last, theirs.partitioning.time?.end ?? Infinity) >= Math.max(first, last + 1);
      const combinations =
        input.reach === 'all' ? theirs.all.combinations : this.agreeing(name, own.combinationOf(index), input.view);
      const isWhole = input.reach === 'all' || !own.grain;
      const key = `${input.view} ${first} ${last} ${combinations} ${input.optional} ${unfinished} ${isWhole}`;
      return { view: input.view, first, last, combinations, optional: input.optional, isWhole, unfinished, key };
    });
  }

  indexes(read: Read): number[] {
    return this.partitions(read.view).indexes(read);
  }

  /** The input's combinations that have the same values in the `by` columns that both views have. */
  private agreeing(name: string, combination: number, input: string): number[] {
    const key = `${name} ${combination} ${input}`;
    const known = this.agreements.get(key);
    if (known) return known;
    const own = this.partitions(name);
    const theirs = this.partitions(input);
    const wanted = theirs.partitioning.by.map(
      ({ column }) => own.combinations[combination]?.[own.partitioning.by.findIndex((each) => each.column === column)],
    );
    const agreeing = theirs.combinations.flatMap((values, at) =>
      values.every((value, column) => (wanted[column] ?? value) === value) ? [at] : [],
    );
    this.agreements.set(key, agreeing);
    return agreeing;
  }
}

function wantedPeriods(own: Partitions, index: number, { reach }: Input, theirs: Partitions): Span {
  if (!theirs.grain || reach === 'all') return theirs.span;
  if (reach === 'latest') {
    const latest = Math.max(theirs.span.first, theirs.span.last);
    return { first: latest, last: latest };
  }
  if (!own.grain) return theirs.span;
  const { first, last } = overlapping({ grain: own.grain, number: own.periodOf(index) }, theirs.grain);
  return { first: first + reach[0], last: last + reach[1] };
}

/** Remembers the answer for each distinct read. */
export function perRead<T>(answer: (read: Read) => T): (read: Read) => T {
  const answers = new Map<string, T>();
  return (read) => {
    if (!answers.has(read.key)) answers.set(read.key, answer(read));
    return answers.get(read.key) as T;
  };
}
