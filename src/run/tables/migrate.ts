import { randomUUID } from 'node:crypto';
import { NotStartedError } from '../../base/errors/errors.ts';
import { TimeSlicer } from '../../base/time-slicer.ts';
import type { WriteGuard } from '../../engines/engine.ts';
import { tableLabel } from '../../hiveql/quoting.ts';
import { definitionChecksum } from '../../model/checksum.ts';
import type { CompiledView, SqlView } from '../../model/compiled.ts';
import { withFormerSchemas } from '../../model/evolution/former-schemas.ts';
import type { NoteChange } from '../../model/records/correction.ts';
import { logProperty, ownerProperty, storedOwner } from '../../model/records/table-proof.ts';
import { appendEntry, EMPTY_LOG } from '../../model/records/write-log.ts';
import { type TableChange, type TableState, tableChange } from '../../model/table-change.ts';
import type { PendingChange } from '../../plan/facts.ts';
import { mistypedPartitions } from '../../plan/unnamed-partitions.ts';
import type { Lease } from '../../state/ledger/lease.ts';
import type { Uses } from '../workspace.ts';
import { describeLoss, losesContents } from './change-effects.ts';
import { formatMismatch } from './format-mismatch.ts';
import { claimName } from './former-names.ts';
import { defineHiveView, foreignViewLoss } from './hive-views.ts';
import { foreignOwnerProblem, tableOwner } from './ownership.ts';
import { describeContents } from './row-probes.ts';
import { skippedLinesProblem } from './skipped-lines.ts';
import { gainedColumns, isWidening, outdateReaders } from './widened-tables.ts';

/** Finds the changes that tables need. It describes only those whose definition differs from the last applied one. */
export async function pendingChanges(
  workspace: Uses<'engine' | 'state'>,
  views: readonly CompiledView[],
): Promise<Map<string, PendingChange>> {
  const known = await workspace.state.notes.appliedDefinitions.all();
  const changes = new Map<string, PendingChange>();
  const slicer = new TimeSlicer();
  for (const view of views) {
    await slicer.yieldIfDue();
    if (view.table.columns.length === 0 || known.get(view.name)?.definition === definitionChecksum(view.table))
      continue;
    const change = await fetchPendingChange(workspace, view);
    if (change) changes.set(view.name, change);
  }
  return changes;
}

/** Returns undefined if the table does not exist. */
export async function fetchPendingChange(
  workspace: Uses<'engine' | 'state'>,
  view: CompiledView,
): Promise<PendingChange | undefined> {
  const state = await workspace.engine.catalog.describe(view.table.name);
  return state && pendingChange(workspace, view, state);
}

/** Whether `defineTable` would leave both the table and the ledger as they are. It takes no lease to see that. */
export async function isAsDefined(
  workspace: Uses<'project' | 'engine' | 'state'>,
  view: CompiledView,
  isSeen?: boolean,
): Promise<boolean> {
  const { name, table, schema } = view;
  const known = await workspace.state.notes.appliedDefinitions.get(name);
  if (known?.schema !== schema || known.definition !== definitionChecksum(table)) return false;
  if (isSeen) return true;
  const state = await workspace.engine.catalog.describe(table.name);
  return (
    !!state &&
    !foreignOwnerProblem(workspace, view, storedOwner(state.properties)) &&
    tableChange(state, table).kind === 'none'
  );
}

/** `exclusive` is the right to write all of the table, which a rewrite needs. */
export async function defineTable(
  workspace: Uses<'project' | 'engine' | 'state'>,
  view: CompiledView,
  allowDestructive: boolean,
  lease: Lease,
  exclusive?: WriteGuard,
): Promise<void> {
  const { engine } = workspace;
  const { appliedDefinitions, formerLayouts } = workspace.state.notes;
  const { name, table, schema } = view;
  // No columns means that the source database was unreachable. The pull reports that error.
  if (table.columns.length === 0) return;
  await engine.catalog.checkFormat?.(table);
  const state = await engine.catalog.describe(table.name);
  const { change, loss, refusal, widens, gained }: Partial<PendingChange> = state
    ? await pendingChange(workspace, view, state)
    : {};
  const problem = (state && foreignOwnerProblem(workspace, view, storedOwner(state.properties))) ?? refusal;
  if (problem) throw new NotStartedError(problem.cause, problem);
  if (!allowDestructive) refuseLoss(view, loss);
  if (table.hiveView) return defineHiveView(workspace, view as SqlView, { stored: state, change }, lease);
  // This comes first, because nothing shows afterwards that it is still to be done.
  if (widens || gained) await outdateReaders(workspace, view, { widens, gained });
  if (change?.kind === 'alter' && change.rewriteBecause) {
    if (!exclusive) {
      const cause = `the table ${tableLabel(table.name)} must be rewritten first, as ${change.rewriteBecause}`;
      throw new NotStartedError(cause, { remedy: `Run skep run ${name}.` });
    }
    await lease.note([appliedDefinitions.change(name, { schema })]);
    await engine.catalog.rewriteTable?.(table, change, exclusive);
    await lease.note([formerLayouts.change(name, undefined)]);
  } else if (change && change.kind !== 'none') {
    const notes = [appliedDefinitions.change(name, { schema })];
    if (state && change.kind === 'alter' && (change.isRearranged || change.added.length > 0)) {
      const earlier = (await formerLayouts.get(name)) ?? [];
      notes.push(formerLayouts.change(name, [...earlier, state.columns.map((column) => column.name)]));
    }
    await lease.note(notes);
    if (change.kind === 'alter') await engine.catalog.alterTable(table, change);
    else await (state?.isView ? engine.catalog.dropView(table.name) : engine.catalog.dropTable(table.name));
  }
  if (!change || change.kind === 'recreate') await createTable(workspace, view, lease);
  else await lease.note([appliedDefinitions.change(name, { schema, definition: definitionChecksum(table) })]);
}

export function refuseLoss({ table, declared }: CompiledView, loss: PendingChange['loss']): void {
  if (!loss) return;
  throw new NotStartedError(`the table ${tableLabel(table.name)} would lose data: ${loss.because}`, {
    at: { file: declared.file.path },
    remedy: `Undo that, or run with --allow-destructive to drop ${loss.what}.${loss.alternative ? ` ${loss.alternative}` : ''}`,
  });
}

/** Forgets the view's records first, so that the new, empty table never passes for the one that they describe. */
export async function createTable(
  workspace: Uses<'project' | 'engine' | 'state'>,
  { name, table, schema }: CompiledView,
  lease: Lease,
): Promise<void> {
  if (table.columns.length === 0) return;
  const { engine } = workspace;
  const { notes } = workspace.state;
  await claimName(workspace, name, lease);
  // The log's first entry covers every partition, so that no ledger can confuse this table with an earlier one.
  const log = appendEntry(EMPTY_LOG, { version: lease.version });
  const logNote = (confirmed: string): NoteChange =>
    notes.writeLogs.change(name, { ...log, confirmed, since: lease.version });
  await Promise.all([
    lease.forget([
      notes.loads(name),
      notes.loadSlots(name),
      notes.origins(name),
      notes.recorders(name),
      notes.rowFingerprints(name),
      notes.fingerprintColumns(name),
      notes.lastReads(name),
      notes.rowCounts(name),
      notes.warnings(name),
    ]),
    lease.note([logNote('')]),
  ]);
  await engine.catalog.createTable(table, { ...ownerProperty(tableOwner(workspace)), ...logProperty(log) });
  await lease.note([
    logNote(lease.version),
    notes.tableIds.change(name, randomUUID()),
    notes.formerLayouts.change(name, undefined),
    notes.appliedDefinitions.change(name, { schema, definition: definitionChecksum(table) }),
  ]);
}

/** An INSERT fills columns by position, so it must not reach a table that another run has given other columns. */
export async function assertSchemaUnchanged(workspace: Uses<'state'>, view: CompiledView): Promise<void> {
  const { schema = view.schema } = (await workspace.state.notes.appliedDefinitions.get(view.name)) ?? {};
  if (schema === view.schema || !view.step.ownsTable || view.table.columns.length === 0) return;
  throw new NotStartedError(`a run with other definitions has changed the table ${tableLabel(view.table.name)}`, {
    remedy: 'Run again with the latest ones.',
  });
}

/** Whether the table was last given exactly this definition. It is undefined if no run has created or changed it. */
export async function isLastAppliedDefinition(
  workspace: Uses<'state'>,
  { name, table }: CompiledView,
): Promise<boolean | undefined> {
  const known = await workspace.state.notes.appliedDefinitions.get(name);
  return known && known.definition === definitionChecksum(table);
}

async function pendingChange(
  workspace: Uses<'engine' | 'state'>,
  view: CompiledView,
  state: TableState,
): Promise<PendingChange> {
  if (state.isView || view.table.hiveView) {
    const change = tableChange(state, view.table);
    return {
      change,
      loss: state.isView ? foreignViewLoss(view, state) : await findLoss(workspace, view, state, change),
    };
  }
  const change = withFormerSchemas(view, state, tableChange(state, view.table));
  // The embedded engine has one kind of table.
  const mismatch = workspace.engine.isLocal ? undefined : formatMismatch(view, state);
  const refusal =
    mismatch ??
    (change.kind === 'recreate' ? undefined : (mistypedPartitions(view, state) ?? skippedLinesProblem(view, state)));
  if (refusal) return { change, refusal };
  const widens = change.kind !== 'recreate' && (await isWidening(workspace, view, state));
  const loss = await findLoss(workspace, view, state, change);
  const gained = change.kind === 'recreate' || loss ? [] : await gainedColumns(workspace, view, state);
  return { change, loss, widens, ...(gained.length > 0 && { gained }) };
}

async function findLoss(
  workspace: Uses<'engine'>,
  view: CompiledView,
  state: TableState,
  change: TableChange,
): Promise<PendingChange['loss']> {
  const contents = losesContents(change) ? await describeContents(workspace, view, state) : undefined;
  return contents ? describeLoss(view, change, contents) : undefined;
}
