import type { CompiledExport } from '../compile/exports.ts';
import type { CompiledView } from '../compile/model.ts';
import { Fault, isPassing } from '../errors/errors.ts';
import { formatError } from '../errors/format.ts';
import { isDeclared } from '../graph/locate.ts';
import type { Partition } from '../graph/partitions.ts';
import { partitionValues } from '../hiveql/partition-names.ts';
import type { Lease } from '../ledger/lease.ts';
import { isReadable, type Records } from '../ledger/record.ts';
import type { Plan } from '../plan/plan.ts';
import type { RunOptions, Tally } from '../run/report.ts';
import { withRetries } from '../run/retries.ts';
import type { Workspace } from '../run/workspace.ts';
import { linked } from '../signals.ts';
import { scratchOf, withScratch } from '../stores/scratch.ts';
import { ALL, heldVersions, sentNotes, versionOfAll } from './due.ts';
import { type Parcel, readParcel } from './parcel.ts';

/** One bad value must not hold up the other partitions, and a bad target need not be tried with them all. */
const MOST_FAILURES = 3;

/** Sends each fresh partition of a plan that its targets do not have yet. */
export async function runExports(workspace: Workspace, plan: Plan, options: RunOptions, tally: Tally): Promise<void> {
  const { graph, verdicts } = plan;
  for (const [name, own] of verdicts) {
    const view = graph.view(name);
    const isFresh = (index: number): boolean =>
      own.get(index)?.action === 'keep' ||
      ['built', 'shared'].includes(tally.outcomes.get(name)?.get(index)?.kind ?? '');
    if (view.exports.length === 0 || (tally.undeclared.has(name) && options.strict)) continue;
    const fresh = [...own.keys()].filter(isFresh).map((index) => graph.partitions(name).at(index));
    if (fresh.length === 0) continue;
    for (const each of view.exports) {
      const send = (lease: Lease): Promise<void> => new Export(workspace, view, each, lease, options, tally).run(fresh);
      const errand = { user: options.request.user, run: tally.id, view: name, onStatement: () => undefined };
      await workspace.ledger
        .exclusively(
          `export ${each.id}`,
          workspace.leaseMs,
          (lease) => workspace.journal.during(errand, () => send(lease)),
          options.signal,
        )
        .catch((error) => (options.signal?.aborted ? undefined : Promise.reject(error)));
    }
  }
}

/** One target of one view, while no other process sends to it. */
class Export {
  constructor(
    private readonly workspace: Workspace,
    private readonly view: CompiledView,
    private readonly target: CompiledExport,
    private readonly lease: Lease,
    private readonly options: RunOptions,
    private readonly tally: Tally,
  ) {}

  async run(fresh: readonly Partition[]): Promise<void> {
    const { workspace, view, target, options } = this;
    const isWhole = target.mode === 'recreate';
    const sent = await sentNotes(workspace, view, target).all();
    const records = (await workspace.ledger.records([view.name])).get(view.name) ?? new Map();
    const held = heldVersions(view, records);
    const due = isWhole
      ? this.dueAsWhole(records, held, sent)
      : fresh.filter(({ name }) => sent.get(name) !== held.get(name)).map((partition) => [partition]);
    let failures = 0;
    for (const partitions of due) {
      if (options.drain?.aborted || options.signal?.aborted) return;
      try {
        await withRetries(view.retries, () => this.send(partitions), options, this.lease.signal);
      } catch (error) {
        options.signal?.throwIfAborted();
        this.report(isWhole ? '' : (partitions[0]?.name ?? ''), error);
        if (isPassing(error) || ++failures === MOST_FAILURES) return;
      }
    }
  }

  /** All partitions as one parcel, or none if the target has them or one is lacking. */
  private dueAsWhole(
    records: Records,
    held: ReadonlyMap<string, string>,
    sent: ReadonlyMap<string, string>,
  ): Partition[][] {
    if (sent.get(ALL) === versionOfAll(held)) return [];
    // One that has failed, or that the target has and a table that was made anew has not yet.
    const lacking = [...records.keys(), ...sent.keys()].find(
      (name) =>
        name !== ALL &&
        !held.has(name) &&
        records.get(name)?.mark !== 'pruned' &&
        isDeclared(this.view.partitioning, name),
    );
    if (lacking === undefined)
      return [[...held.keys()].sort().map((name) => ({ name, values: partitionValues(name) }))];
    this.report('', this.unbuilt(lacking));
    return [];
  }

  private async send(partitions: readonly Partition[]): Promise<void> {
    const { workspace, view, target, lease } = this;
    const stop = linked([this.options.signal, lease.signal]);
    const { signal } = stop;
    await withScratch(scratchOf(workspace.project.root), async (scratch) => {
      const before = await this.versions(partitions);
      const parcel = await readParcel(workspace.engine, {
        view,
        mode: target.mode,
        partitions,
        scratch,
        signal,
        confirm: () => lease.confirm(),
      });
      if (versionOfAll(await this.versions(partitions)) !== versionOfAll(before)) throw this.busy();
      await this.deliver(parcel);
      await sentNotes(workspace, view, target).setAll(
        target.mode === 'recreate' ? [...before, [ALL, versionOfAll(before)]] : before,
      );
      this.tally.exported.push({
        view: view.name,
        to: target.label,
        partitions: [...before.keys()],
        rows: parcel.rows,
      });
    }).finally(() => stop.unlink());
  }

  /** Only of partitions that no build is writing, or has left in doubt. */
  private async versions(partitions: readonly Partition[]): Promise<Map<string, string>> {
    const names = partitions.map(({ name }) => name);
    const glimpse = (await this.workspace.ledger.glimpse(new Map([[this.view.name, names]]))).get(this.view.name);
    return new Map(
      names.map((name) => {
        const record = glimpse?.records.get(name);
        if (glimpse?.leased.has(name)) throw this.busy();
        if (record && isReadable(record)) return [name, record.version];
        throw this.unbuilt(name);
      }),
    );
  }

  private unbuilt(partition: string): Fault {
    const cause = `${partition || this.view.name} is not built, or its last build did not succeed`;
    return new Fault(cause, { remedy: 'The target stays as it is until it is built.' });
  }

  private busy(): Fault {
    return new Fault(`another run is building ${this.view.name}`, { passing: true });
  }

  private async deliver(parcel: Parcel): Promise<void> {
    const { target, mode } = this.target;
    switch (target.kind) {
      case 'database':
        return (await import('./to-database.ts')).sendToDatabase(target, mode, parcel);
      case 'redis':
        return (await import('./to-redis.ts')).sendToRedis(target, mode, parcel);
      case 'file':
        return (await import('./to-file.ts')).sendToFile(this.workspace.project.root, target, mode, parcel);
      default:
        throw new Fault(`the environment variable ${target.variable} is not set`, { remedy: 'Set it.' });
    }
  }

  private report(partition: string, error: unknown): void {
    const { tally, view, target, workspace } = this;
    const cause = workspace.journal.maskError(formatError(error)).replace(`${target.label.split(' ')[0]}: `, '');
    const earlier = tally.errors.get(view.name);
    tally.isUnlucky ||= isPassing(error);
    const label = workspace.journal.mask(target.label);
    if (earlier?.includes(`${label} failed: ${cause}`)) return;
    const text = `the export ${partition && `of ${partition} `}to ${label} failed: ${cause}`;
    tally.errors.set(view.name, earlier ? `${earlier}\n${text}` : text);
  }
}
