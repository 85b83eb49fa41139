import type { WriteGuard } from '../../engines/engine.ts';
import { tableLabel } from '../../hiveql/quoting.ts';
import type { CompiledView } from '../../model/compiled.ts';
import { holdsRows } from '../../model/hive-views.ts';
import type { NoteChange } from '../../model/records/correction.ts';
import type { BuildContext } from './context.ts';
import { builtRecord } from './loads/built-record.ts';
import type { PartitionResult } from './partition-build.ts';

interface Report {
  readonly table: string;
  readonly partitions: number;
  readonly rows: number | undefined;
  readonly byPartition?: ReadonlyMap<string, number>;
}

/** Finds out how many rows one attempt has written. It never costs a statement on a server. */
export class WrittenRows {
  private readonly reports: Report[] = [];

  /** For the build's `WriteGuard`. */
  readonly report: NonNullable<WriteGuard['reportRows']> = (table, partitions, rows, byPartition) => {
    this.reports.push({ table: tableLabel(table), partitions, rows, byPartition });
  };

  /** The rows that the written partitions now have. Undefined if that is not known, or none was written. */
  async count({ workspace, view }: BuildContext, results: readonly PartitionResult[]): Promise<number | undefined> {
    const written = results.filter(({ outcome }) => outcome === 'written');
    if (written.length === 0 || !holdsRows(view)) return undefined;
    if (written.every(({ fingerprint }) => fingerprint))
      return written.reduce((sum, { fingerprint }) => sum + (fingerprint?.rows ?? 0), 0);
    const { writer } = workspace.engine;
    // A count is not worth failing a build for.
    if (writer.countRows) return writer.countRows(view.table, written).catch(() => undefined);
    return this.reportOf(view, written)?.rows;
  }

  /** What a server has said of each partition's rows. The history has only the totals of the latest builds. */
  notes(build: BuildContext, results: readonly PartitionResult[]): NoteChange[] {
    const { workspace, view } = build;
    const written = results.filter(({ outcome }) => outcome === 'written');
    const report = this.reportOf(view, written);
    const stored = workspace.state.notes.rowCounts(view.name);
    return written.flatMap((result) => {
      const rows = written.length === 1 ? report?.rows : report?.byPartition?.get(result.name);
      if (rows === undefined || result.fingerprint) return [];
      return stored.change(result.name, { version: builtRecord(build, result).version, rows });
    });
  }

  private reportOf(view: CompiledView, written: readonly PartitionResult[]): Report | undefined {
    const [only, second] = this.reports.filter(({ table }) => table === tableLabel(view.table.name));
    return !second && only?.partitions === written.length ? only : undefined;
  }
}
