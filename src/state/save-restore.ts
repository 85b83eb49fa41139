import { decodeRecord, withoutInputs } from '../model/records/record.ts';
import type { SavedLedger } from './ledger/saved-ledger.ts';
import type { State } from './state.ts';

type SavedViews = SavedLedger['views'];

/** Every view's records, with the notes by which a later run compares them with the tables. */
export async function saveLedger({ ledger, notes }: State): Promise<SavedViews> {
  // The logs come first: a run that ends in between then counts as one that the file does not know.
  const logs = await notes.writeLogs.all();
  const views: SavedViews = {};
  for (const [view, saved] of Object.entries(await ledger.saved())) {
    const [loads, origins] = await Promise.all([notes.loads(view).all(), notes.origins(view).all()]);
    // A load that is recorded after the records were read must not be saved with the older record.
    const current = loads.size > 0 ? (await ledger.records([view])).get(view) : undefined;
    const unchanged = [...loads].filter(
      ([name]) => current?.get(name)?.version === decodeRecord(saved.records[name] ?? '').version,
    );
    const warnings = await notes.warnings(view).all();
    views[view] = {
      ...saved,
      writes: logs.get(view),
      ...(unchanged.length > 0 && { loads: Object.fromEntries(unchanged) }),
      ...(origins.size > 0 && { origins: Object.fromEntries(origins) }),
      ...(warnings.size > 0 && { warnings: Object.fromEntries(warnings) }),
      ...(await savedFingerprints(notes, view)),
    };
  }
  return views;
}

/** A fingerprint is saved without its run, since the file does not say who reads the partition later. */
async function savedFingerprints(notes: State['notes'], view: string): Promise<Partial<SavedViews[string]>> {
  const all = [...(await notes.rowFingerprints(view).all())];
  if (all.length === 0) return {};
  return {
    fingerprints: Object.fromEntries(all.map(([name, { run: _, ...note }]) => [name, note])),
    hashed_columns: Object.fromEntries(await notes.fingerprintColumns(view).all()),
  };
}

/** Gives the number of records that were taken. `isInsert`: the view has that strategy. */
export async function restoreView(
  { ledger, notes }: State,
  view: string,
  saved: SavedViews[string],
  isInsert: boolean,
): Promise<number> {
  const { loads = {}, origins = {}, fingerprints = {}, hashed_columns: columns = {} } = saved;
  const known = (await ledger.records([view])).get(view);
  const unknown = Object.keys(saved.records).filter((name) => !known?.has(name));
  // An insert view may have taken more loads since. Only where its table can show that may a record name its last one.
  const isSafe = (name: string): boolean => !isInsert || Object.hasOwn(loads, name);
  // Restored records bring their notes with them, so that the next run looks for what has been written since.
  if (unknown.length > 0) {
    await notes.writeLogs.set(view, saved.writes);
    await notes.loads(view).setAll(unknown.map((name) => [name, loads[name]]));
    await notes.origins(view).setAll(unknown.filter(isSafe).map((name) => [name, origins[name]]));
    await notes
      .warnings(view)
      .setAll(Object.entries(saved.warnings ?? {}).filter(([, { partition }]) => !known?.has(partition)));
    const fingerprinted = unknown.filter((name) => Object.hasOwn(fingerprints, name));
    await notes.fingerprintColumns(view).setAll(Object.entries(columns));
    await notes.rowFingerprints(view).setAll(fingerprinted.map((name) => [name, fingerprints[name]]));
    await notes.recorders(view).setAll(fingerprinted.map((name) => [name, fingerprints[name]?.build]));
    const withSlots = unknown.flatMap((partition) =>
      loads[partition]?.slot === undefined ? [] : { partition, ...loads[partition] },
    );
    const oldestFirst = withSlots.sort((a, b) => (a.build ?? '').localeCompare(b.build ?? ''));
    await notes
      .loadSlots(view)
      .setAll(oldestFirst.map(({ slot, partition, build = '' }) => [String(slot), { partition, written: build }]));
  }
  const records = Object.entries(saved.records).map(([name, text]) => {
    const isTrusted = known?.has(name)
      ? !isInsert || known.get(name)?.version === decodeRecord(text).version
      : isSafe(name);
    return [name, isTrusted ? text : withoutInputs(text)];
  });
  return ledger.restore(view, { errors: saved.errors, records: Object.fromEntries(records) });
}
