import { OperationError } from '../../../base/errors/errors.ts';
import { isPartial } from '../../../model/records/partial.ts';
import { type BuildContext, partitionHasRows, selectorFor } from '../context.ts';
import { type Decision, failed, type PartitionBuild, splitSettled, unchanged, wasForced } from '../partition-build.ts';

/** Keeps the rows of a `materialize_once` partition, unless a person has asked for new ones their build never ended, or they are of a period that was under way. */
export async function keepSnapshots(build: BuildContext, partitions: readonly PartitionBuild[]): Promise<Decision[]> {
  const { workspace, view, lease } = build;
  const decisions: Decision[] = [];
  for (const partition of partitions) decisions.push(await decide(build, partition));
  const notes = splitSettled(decisions).pending.map(({ name, loadNote = { build: '' } }) =>
    workspace.state.notes.loads(view.name).change(name, { ...loadNote, isRebuilding: true }),
  );
  if (notes.length > 0) await lease.note(notes);
  return decisions;
}

async function decide(build: BuildContext, partition: PartitionBuild): Promise<Decision> {
  const { record, loadNote } = partition;
  const isUnfinished = loadNote?.isRebuilding || partition.pendingPublish || isPartial(record);
  if (!partition.isPresent || wasForced(partition) || isUnfinished || record?.mark === 'pruned') return partition;
  if (record?.version && loadNote?.build) return unchanged({ ...partition, inputs: record.inputs });
  if (!(await partitionHasRows(build, partition))) return partition;
  const selector = selectorFor(build, partition);
  const cause = 'it has rows that cannot be computed again, and no record proves that their build ended';
  const remedy = `To keep them, run skep adopt ${selector}. To replace them, run skep run --force ${selector}.`;
  return failed(partition, new OperationError(cause, { remedy }));
}
