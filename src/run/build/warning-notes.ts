import type { NoteChange } from '../../model/records/correction.ts';
import type { BuildContext } from './context.ts';
import { builtRecord } from './loads/built-record.ts';
import type { PartitionResult } from './partition-build.ts';

/**
 * Keeps a build's warnings with its partition. A build that leaves the rows as they were adds to the warnings of the
 * one that wrote them, and the next that writes replaces both.
 */
export function warningNotes(build: BuildContext, result: PartitionResult, texts: readonly string[]): NoteChange[] {
  const { name: partition, outcome, record } = result;
  if (texts.length === 0 && !record?.version) return [];
  const notes = build.workspace.state.notes.warnings(build.view.name);
  const note = texts.length > 0 ? { partition, version: builtRecord(build, result).version, texts } : undefined;
  const unchanged = `${partition}#unchanged`;
  if (outcome === 'unchanged') return [notes.change(unchanged, note)];
  return [notes.change(partition, note), notes.change(unchanged, undefined)];
}
