import type { CompiledView } from '../compile/model.ts';
import { Fault, Mistakes } from '../errors/errors.ts';
import { listed } from '../errors/suggest.ts';
import { Graph } from '../graph/graph.ts';
import { Selection } from '../graph/selection.ts';
import { lastTimeOfDay } from '../graph/wall-clock.ts';
import { isReadable } from '../ledger/record.ts';
import type { Deadline } from '../project/model.ts';
import { planFor } from '../run/planning.ts';
import type { Workspace } from '../run/workspace.ts';
import type { Draft, Outbox } from './outbox.ts';

/** Looks at each view once for each of its deadlines, as soon after it as it is asked to. */
export class Deadlines {
  /** By view: which deadline was looked at last, by any process. */
  private looked?: Map<string, string>;

  constructor(
    private readonly workspace: Workspace,
    private readonly outbox: Outbox,
  ) {}

  /** Gives those that were missed, unless another process has told of them. */
  async check(views: readonly CompiledView[], clock: Date): Promise<Draft[]> {
    const missed: Draft[] = [];
    for (const view of views) {
      const due = view.deadline && this.dueOf(view, view.deadline, clock);
      if (!due) continue;
      this.looked ??= await this.workspace.ledger.notes<string>('deadlines-seen').all();
      if (this.looked.get(view.name) === due.key) continue;
      const partitions = await this.late(view, due.indexes, due.instant, clock);
      const text = `${[view.name, listed(partitions.filter(Boolean), 3)].join(' ').trim()} missed its deadline (${view.deadline?.text})`;
      const drafts = partitions.length > 0 ? [{ event: 'deadline', view: view.name, partitions, text } as const] : [];
      const told = await this.outbox.decide<string>('deadlines-seen', (known) =>
        known.get(view.name) === due.key
          ? { told: new Map(), drafts: [] }
          : { told: new Map([[view.name, due.key]]), drafts },
      );
      missed.push(...told);
      this.looked.set(view.name, due.key);
    }
    return missed;
  }

  /** A time of day is for the periods that ended by the midnight before it. */
  private dueOf(
    { name }: CompiledView,
    { after, milliseconds }: Deadline,
    clock: Date,
  ): { key: string; indexes: number[]; instant: number } | undefined {
    const { project } = this.workspace;
    const { timezone } = project.environment;
    const instant =
      after === 'period' ? clock.getTime() - milliseconds : lastTimeOfDay(milliseconds, clock.getTime(), timezone);
    const ended = after === 'period' ? instant : lastTimeOfDay(0, instant, timezone);
    const partitions = new Graph(project, new Date(ended)).partitions(name);
    const { grain, span, all } = partitions;
    const first = grain === 'hour' && after === 'midnight' ? span.last - 23 : span.last;
    const indexes = partitions.indexes({ ...all, first });
    return indexes.length > 0
      ? { key: grain ? `${grain} ${span.last}` : String(instant), indexes, instant }
      : undefined;
  }

  /** A view of all of a faster input is stale again an hour after its night's build, so being fresh as of its tick counts. */
  private async late(view: CompiledView, indexes: readonly number[], instant: number, clock: Date): Promise<string[]> {
    const { workspace } = this;
    const { project } = workspace;
    const instants = [instant, clock.getTime()];
    if (view.schedule) {
      const { Ticks } = await import('../graph/ticks.ts');
      instants.unshift(new Ticks(view.schedule, project.environment.timezone).upTo(clock.getTime()));
    }
    const partitions = new Graph(project, clock).partitions(view.name);
    let late = indexes;
    try {
      for (const graph of instants.map((each) => new Graph(project, new Date(each)))) {
        if (late.length === 0) break;
        const selection = new Selection();
        selection.add(
          view.name,
          late.filter((index) => index < graph.partitions(view.name).size),
        );
        const verdicts = (await planFor(workspace, { graph, selection }, { clock })).verdicts.get(view.name);
        late = late.filter((index) => verdicts?.get(index)?.action !== 'keep');
      }
    } catch (error) {
      if (!(error instanceof Fault || error instanceof Mistakes)) throw error;
      // With the engine away, the ledger alone can still tell what was never built.
      const records = (await workspace.ledger.records([view.name])).get(view.name);
      late = late.filter((index) => !isReadable(records?.get(partitions.name(index))));
    }
    return late.map((index) => partitions.name(index));
  }
}
