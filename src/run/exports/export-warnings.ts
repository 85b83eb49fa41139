import type { Problem } from '../../base/errors/errors.ts';
import { formatProblem } from '../../base/errors/format.ts';
import type { CompiledExport } from '../../model/compiled.ts';
import type { Uses } from '../workspace.ts';
import { readExportRecords } from './due.ts';

/** Keeps an export's warnings with the partitions that they are about, until those are built or sent again. */
export class ExportWarnings {
  private readonly byPartition = new Map<string, Set<string>>();

  constructor(
    private readonly workspace: Uses<'state' | 'statementLog'>,
    private readonly view: string,
    private readonly spec: CompiledExport,
  ) {}

  /** Without a problem, the partitions were sent, which ends what earlier runs warned of. */
  add(partitions: readonly string[], problem?: Problem): void {
    const text = problem && `the export to ${this.spec.label}: ${formatProblem(problem)}`;
    for (const partition of partitions) {
      const texts = this.byPartition.get(partition) ?? new Set();
      this.byPartition.set(partition, text ? texts.add(this.workspace.statementLog.mask(text)) : texts);
    }
  }

  async save(): Promise<void> {
    if (this.byPartition.size === 0) return;
    const { notes } = this.workspace.state;
    const warned = [...this.byPartition].flatMap(([partition, texts]) => (texts.size > 0 ? partition : []));
    const exportId = this.spec.id;
    // The warnings are about the version that was sent. Another run may have built a newer one since.
    const sent = await readExportRecords(notes.exports(this.view, exportId), warned);
    await notes.warnings(this.view).setAll(
      [...this.byPartition].map(([partition, texts]) => {
        const version = sent.get(partition)?.version;
        return [`${partition}#${exportId}`, version ? { partition, version, texts: [...texts], exportId } : undefined];
      }),
    );
  }
}
