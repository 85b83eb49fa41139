import { formatError } from '../../../base/errors/format.ts';
import { TimeSlicer } from '../../../base/time-slicer.ts';
import type { Graph } from '../../../model/graph/graph.ts';
import { Selection } from '../../../model/graph/selection.ts';
import { lookUpVersion } from '../../../model/records/packed-records.ts';
import { beganAt, type Records, SKIPPED } from '../../../model/records/record.ts';
import type { Facts } from '../../../plan/facts.ts';
import { withFindings } from '../../../plan/verification.ts';
import { readFacts } from '../../../run/planning/preview-renames.ts';
import { recordsAfterRenames } from '../../../run/renames/convert-records.ts';
import type { Workspace } from '../../../run/workspace.ts';
import type { OpenProject } from '../../library/open-project.ts';

/**
 * What the engine and the source files held at one time. Listing every table of Hive is slow, so the page scans
 * seldom, and learns from the ledger what has been built since.
 */
export interface WarehouseScan extends Omit<Facts, 'records'> {
  readonly time?: number;
  /** A build with this token or a later one may have published after the scan. */
  readonly since: number;
  /** Why the scan failed. */
  readonly error?: string;
}

/** Used before the first scan: state comes from the ledger alone. */
export const NO_SCAN: WarehouseScan = { present: new Map(), arrived: new Map(), changes: new Map(), since: 1 };

export async function scanWarehouse(project: OpenProject): Promise<WarehouseScan> {
  const { workspace } = project;
  const { graph } = project.target([]);
  try {
    const time = Date.now();
    const since = await workspace.state.ledger.earliestToken();
    const scope = new Selection();
    // Observing a database's table can mean reading all of it, which an open page must not keep doing.
    for (const { name, step } of graph.views) {
      if (step.source?.isCostlyToObserve) scope.add(name, []);
      else scope.addView(graph, name);
    }
    const { present, arrived, unready, changes, findings, renames } = await readFacts(workspace, graph, scope);
    return { present, arrived, unready, changes, findings, renames, time, since };
  } catch (error) {
    return { ...NO_SCAN, error: workspace.statementLog.maskError(formatError(error)) };
  }
}

interface UpdatedView {
  readonly scan: WarehouseScan;
  readonly size: number;
  readonly present: ReadonlySet<string>;
  readonly arrived?: ReadonlyMap<string, string>;
}

/** The ledger returns the same object while a view's records are unchanged, so that object can be the key. */
const updatedViews = new WeakMap<Records, UpdatedView>();

/** Updates a scan with what the ledger says has been built since. */
export async function factsSince(
  workspace: Workspace,
  graph: Graph,
  scope: Selection,
  scan: WarehouseScan,
): Promise<Facts> {
  const views = graph.views.filter(({ name }) => scope.hasView(name));
  const { records, renames } = await recordsAfterRenames(workspace, graph, views, scan.renames);
  const present = new Map(scan.present);
  const arrived = new Map(scan.arrived);
  const slicer = new TimeSlicer();
  const shared = new Map<string, ReadonlySet<string>>();
  for (const [view, viewRecords] of records) {
    await slicer.yieldIfDue();
    const cached = updatedViews.get(viewRecords);
    const isCurrent = cached?.scan === scan && cached.size === graph.partitions(view).size;
    const updated = isCurrent ? cached : updateView(graph, view, viewRecords, scan, shared);
    updatedViews.set(viewRecords, updated);
    present.set(view, updated.present);
    if (updated.arrived) arrived.set(view, updated.arrived);
  }
  const { unready, changes } = scan;
  return withFindings(graph, { records, present, arrived, unready, changes, renames }, scan.findings ?? new Map());
}

function updateView(
  graph: Graph,
  view: string,
  records: Records,
  scan: WarehouseScan,
  shared: Map<string, ReadonlySet<string>>,
): UpdatedView {
  const partitions = graph.partitions(view);
  const { size } = partitions;
  const names = Array.from({ length: size }, (_, index) => partitions.name(index));
  const isNewer = (name: string): boolean =>
    beganAt(lookUpVersion(records, name)) >= scan.since && records.get(name)?.inputs !== SKIPPED;
  const present = withBuilt(scan.present.get(view) ?? new Set(), names, isNewer, shared);
  const { step } = graph.view(view);
  if (!step.source) return { scan, size, present };
  const arrived = new Map(scan.arrived.get(view));
  for (const name of names) {
    // Before the first scan, a source that failed to load must count as arrived, or it would show as waiting.
    if (step.source.isCostlyToObserve || isNewer(name) || (!scan.time && records.get(name)?.mark === 'failed'))
      arrived.set(name, records.get(name)?.inputs || 'unseen');
  }
  return { scan, size, present, arrived };
}

/** Adds the partitions built since the scan. To save memory, views with the same partitions share one Set. */
function withBuilt(
  scanned: ReadonlySet<string>,
  names: readonly string[],
  isNewer: (name: string) => boolean,
  shared: Map<string, ReadonlySet<string>>,
): ReadonlySet<string> {
  const built = names.filter((name) => !scanned.has(name) && isNewer(name));
  if (built.length === 0) return scanned;
  const key = [...names.filter((name) => scanned.has(name)), ...built].join('\n');
  const present = shared.get(key) ?? new Set([...scanned, ...built]);
  shared.set(key, present);
  return present;
}
