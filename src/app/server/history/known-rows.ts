import { formatError } from '../../../base/errors/format.ts';
import { TimeSlicer } from '../../../base/time-slicer.ts';
import { inRequests } from '../../../engines/refusals.ts';
import type { CompiledView } from '../../../model/compiled.ts';
import type { Partition } from '../../../model/graph/partitions.ts';
import type { LedgerRecord } from '../../../model/records/record.ts';
import type { RowCountNote } from '../../../state/notes.ts';
import type { DaemonSession } from '../../daemon/daemon-session.ts';
import { queryRowCounts } from '../dashboard/row-counts.ts';
import { HttpError } from '../http-error.ts';

const PARTITIONS_PER_STATEMENT = 366;
const MAX_AT_ONCE = 2;

export interface StoredPartition {
  readonly index: number;
  readonly partition: Partition;
  readonly record?: LedgerRecord;
}

interface KnownCount {
  readonly rows: number;
  /** False if the rows may have changed since they were counted. */
  readonly isCurrent: boolean;
}

interface LastCount {
  readonly isCounting: boolean;
  readonly time?: string;
  readonly error?: string;
}

const bySession = new WeakMap<DaemonSession, KnownRows>();

/** The row counts of whole views. Only `startCounting` sends a query. */
export class KnownRows {
  /** By view, then by partition: the counts that are not worth storing, or that no version vouches for. */
  private readonly remembered = new Map<string, Map<string, RowCountNote>>();
  private readonly lastCounts = new Map<string, LastCount>();

  private constructor(private readonly session: DaemonSession) {}

  static of(session: DaemonSession): KnownRows {
    const known = bySession.get(session) ?? new KnownRows(session);
    bySession.set(session, known);
    return known;
  }

  /** By partition name. A partition whose count is unknown is left out. */
  async read(name: string, partitions: readonly StoredPartition[]): Promise<Map<string, KnownCount>> {
    const { engine, state } = this.session.workspace;
    const view = this.definitionOf(name);
    const remembered = this.rememberedOf(name);
    const { writer } = engine;
    const known = new Map<string, KnownCount>();
    if (writer.countRows && ownsRows(view)) {
      const slicer = new TimeSlicer();
      for (const { partition, record } of partitions) {
        await slicer.yieldIfDue();
        const last = isSettled(record) ? countOf(remembered.get(partition.name), record) : undefined;
        // A build may replace the files while they are read. The next request then finds the new ones.
        const rows = last || (await writer.countRows(view.table, [partition]).catch(() => undefined));
        if (rows === undefined) continue;
        remembered.set(partition.name, { version: record?.version ?? '', rows });
        known.set(partition.name, { rows, isCurrent: true });
      }
      return known;
    }
    const { notes, history } = state;
    const noted = await Promise.all([
      notes.rowFingerprints(name).all(),
      notes.rowCounts(name).all(),
      history.rowCounts(name),
    ]);
    for (const { partition, record } of partitions) {
      const isCurrent = ownsRows(view) && isSettled(record);
      const counts = (isCurrent ? noted : [remembered]).map((each) => countOf(each.get(partition.name), record));
      const rows = counts.find((each) => each !== undefined);
      if (rows !== undefined) known.set(partition.name, { rows, isCurrent });
    }
    return known;
  }

  lastCount(view: string): LastCount {
    return this.lastCounts.get(view) ?? { isCounting: false };
  }

  /** Does nothing if that view is being counted already. */
  startCounting(view: string, partitions: readonly StoredPartition[], user: string): void {
    const last = this.lastCount(view);
    if (last.isCounting) return;
    if ([...this.lastCounts.values()].filter(({ isCounting }) => isCounting).length >= MAX_AT_ONCE)
      throw new HttpError(429, `${MAX_AT_ONCE} views are being counted`, 'Try again in a moment.');
    const { requests, workspace } = this.session;
    const time = new Date().toISOString();
    this.lastCounts.set(view, { isCounting: true, time: last.time });
    const counted = inRequests(partitions.toReversed(), PARTITIONS_PER_STATEMENT, async (some) => {
      if (!requests.isDraining) await this.count(view, some.toReversed(), user);
    });
    void requests.during(counted).then(
      () => this.lastCounts.set(view, { isCounting: false, time }),
      (cause) => {
        const error = workspace.statementLog.maskError(formatError(cause));
        this.lastCounts.set(view, { isCounting: false, time: last.time ?? time, error });
      },
    );
  }

  private async count(name: string, partitions: readonly StoredPartition[], user: string): Promise<void> {
    const { workspace } = this.session;
    const { ledger, notes } = workspace.state;
    const wanted = partitions.map(({ partition }) => partition);
    const counts = await queryRowCounts(workspace, workspace.project.views.get(name) as CompiledView, wanted, user);
    const records = (await ledger.records([name])).get(name);
    const lasting: [string, RowCountNote][] = [];
    for (const { partition, record } of partitions) {
      const note = { version: record?.version ?? '', rows: counts.get(partition.name) ?? 0 };
      const now = records?.get(partition.name);
      // A build has begun meanwhile, so the query may have seen half of its rows.
      if (now?.version !== record?.version || (!isSettled(now) && now?.mark !== record?.mark)) continue;
      if (ownsRows(this.definitionOf(name)) && isSettled(record)) lasting.push([partition.name, note]);
      else this.rememberedOf(name).set(partition.name, note);
    }
    if (lasting.length > 0) await notes.rowCounts(name).setAll(lasting);
  }

  /** In a trial environment, a deferred view is as the other environment defines it. */
  private definitionOf(name: string): CompiledView {
    const { views, deferral } = this.session.workspace.project;
    const view = views.get(name) as CompiledView;
    return (view.step.deferredTo && deferral?.base.views.get(name)) || view;
  }

  private rememberedOf(view: string): Map<string, RowCountNote> {
    const counts = this.remembered.get(view) ?? new Map();
    this.remembered.set(view, counts);
    return counts;
  }
}

/** Someone else's table, or a Hive view, can have other rows under the same version. */
function ownsRows({ step, table }: CompiledView): boolean {
  return step.ownsTable && !table.hiveView;
}

/** So can a partition that a build is changing, or has failed to. */
function isSettled(record: LedgerRecord | undefined): boolean {
  return record?.mark !== 'unsettled' && record?.mark !== 'failed';
}

function countOf(note: RowCountNote | undefined, record: LedgerRecord | undefined): number | undefined {
  return note?.version === (record?.version ?? '') ? note.rows : undefined;
}
