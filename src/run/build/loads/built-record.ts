import { inputsThroughViews } from '../../../model/hive-views.ts';
import { isRepeatable, keepsRows } from '../../../model/kept-rows.ts';
import type { NoteChange } from '../../../model/records/correction.ts';
import { laterVersion, type Origin } from '../../../model/records/origin.ts';
import { asWhole } from '../../../model/records/partial.ts';
import type { LedgerRecord } from '../../../model/records/record.ts';
import type { BuildContext } from '../context.ts';
import { isByHand, type PartitionBuild, type PartitionResult } from '../partition-build.ts';

/** What the ledger is to say of a partition that has been built. */
export function builtRecord(build: BuildContext, result: PartitionResult): LedgerRecord {
  const { logic, schema } = build.view;
  const { record, inputs } = result;
  // If no rows changed, keep the old version: downstream partitions then stay fresh.
  const version = record && hasSameRows(build, result, record) ? record.version : build.lease.version;
  return { logic, schema, inputs, version };
}

function hasSameRows(build: BuildContext, result: PartitionResult, record: LedgerRecord): boolean {
  const { view } = build;
  if (result.sameRows) return !result.sameRows.gained;
  if (!record.version || record.schema !== view.schema || record.mark === 'pruned' || result.recoveredLoad)
    return false;
  if (result.outcome === 'unchanged') return true;
  // A source that failed has come back unchanged, or another run has just loaded the same content.
  const isReloaded =
    view.step.source &&
    view.step.ownsTable &&
    !view.strategy &&
    !isByHand(result) &&
    (result.reason === 'input' || result.reason === 'failed') &&
    record.logic === view.logic &&
    record.inputs === result.inputs;
  if (!isReloaded) return false;
  return record.mark === undefined || (record.mark === 'failed' && !hasOptionalReader(build));
}

/** An optional reader does not wait for an input that has failed, and may have read half of it. */
export function hasOptionalReader({ workspace, view }: BuildContext): boolean {
  const { project } = workspace;
  return [...project.views.values()].some((reader) => {
    const inputs = reader.inputs.filter((input) => input.optional);
    return inputsThroughViews(project, { ...reader, inputs }).includes(view.name);
  });
}

/** The origin of what this build reads, or of the content that a source brings. */
export function loadOrigin({ inputOrigin, inputs }: PartitionBuild): Origin {
  return inputOrigin ?? { digest: asWhole(inputs) };
}

/** The origin of the rows that the partition has after this build. */
export function builtOrigin({ view, lease }: BuildContext, result: PartitionResult): Origin {
  const { lastOrigin: last, record } = result;
  // Readers that stay fresh have these rows under their old origin.
  if (result.sameRows && last && !keepsRows(view)) return last;
  const isUnchanged = result.outcome === 'unchanged';
  const load = isUnchanged && view.once && last ? last : loadOrigin(result);
  const isEdited = !!record?.version && record.logic !== view.logic;
  const isRecomputed = (isByHand(result) && !isRepeatable(view)) || (result.isRefreshed && !!view.strategy);
  // History depends on every load so far, so the same last load does not mean the same rows.
  const hasGrown = !!view.strategy && !!last && last.digest !== load.digest;
  const own = !isUnchanged && (isEdited || isRecomputed || hasGrown) ? lease.version : undefined;
  const changed = laterVersion(own, laterVersion(load.changed, last?.changed));
  // A strategy keeps its earlier rows, so they are not lacking for its readers.
  const skipped = view.strategy ? undefined : load.skipped;
  return { digest: result.aliasedDigest ?? load.digest, changed, guessed: load.guessed, absent: load.absent, skipped };
}

/** The notes that are stored together with a partition's new record. */
export function builtNotes(build: BuildContext, result: PartitionResult, { version }: LedgerRecord): NoteChange[] {
  const { workspace, view, lease, tracksOrigins } = build;
  const { notes } = workspace.state;
  const changes: NoteChange[] = [];
  if (tracksOrigins)
    changes.push(notes.origins(view.name).change(result.name, { ...builtOrigin(build, result), version }));
  if (result.loadNote) changes.push(notes.loads(view.name).change(result.name, result.loadNote));
  if ((version !== lease.version || result.outcome === 'unchanged') && view.step.ownsTable)
    changes.push(notes.recorders(view.name).change(result.name, lease.version));
  if (endsForce(build, result)) changes.push(notes.forces(view.name).change(result.name, undefined));
  return changes;
}

/** Whether the build settles what a forced run has left undone. With `cutoff`, a snapshot's version may not show that. */
function endsForce({ view }: BuildContext, { isForced, outcome }: PartitionResult): boolean {
  return !!isForced || (!!view.once && !view.strategy && outcome === 'written');
}
