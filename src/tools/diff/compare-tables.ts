import { OperationError } from '../../base/errors/errors.ts';
import { scratchFolder, withScratch } from '../../base/system/scratch.ts';
import type { StatementLog } from '../../engines/audit/statement-log.ts';
import { differs, type PartitionCounts, RowComparer, type SampleRow } from '../../engines/compare/compare-rows.ts';
import type { ComparedColumn, ComparedTable, Comparison } from '../../engines/compare/comparison.ts';
import type { Side } from '../../engines/compare/shape.ts';
import { type Engine, engineOfTable, type Load } from '../../engines/engine.ts';
import { openEngine } from '../../engines/open-engine.ts';
import { tableLabel } from '../../hiveql/quoting.ts';
import type { TableDefinition } from '../../model/compiled.ts';
import type { Partition } from '../../model/graph/partitions.ts';
import type { StoredView } from './stored-view.ts';

export interface TableComparison extends Omit<Comparison, 'tables'> {
  readonly tables: Readonly<Record<Side, StoredView>>;
  readonly partitions: readonly Partition[];
}

export interface CompareOptions {
  readonly takesSamples: boolean;
  readonly signal: AbortSignal;
  /** Sees the statements that compare copies on this machine. */
  readonly statementLog?: StatementLog;
  /** Called before partitions are copied from a server, which may take long. */
  onCopy(stored: StoredView, partitions: number): void;
  warn(text: string): void;
}

export interface ComparedRows {
  readonly counts: readonly PartitionCounts[];
  readonly samples: readonly SampleRow[];
}

const TOO_MANY_COUNTERS = /Too many counters/;

export function isSameWarehouse(a: Engine, b: Engine): boolean {
  return (a.addresses ?? [a.address]).some((address) => (b.addresses ?? [b.address]).includes(address));
}

/** Tables in one warehouse are compared there. Otherwise those on servers are copied to the embedded engine for the time. */
export async function compareTables(request: TableComparison, options: CompareOptions): Promise<ComparedRows> {
  const { before, after } = request.tables;
  const { engine } = after.environment;
  if (!isSameWarehouse(engine, before.environment.engine)) return compareCopies(request, options);
  try {
    return await compareOn(engine, request, {}, options);
  } catch (error) {
    const mayCopy = request.columns.every(({ name, isHidden }) => !isHidden || after.hashed.has(name));
    if (!(mayCopy && error instanceof OperationError && TOO_MANY_COUNTERS.test(error.message))) throw error;
    options.warn(
      `comparing ${tableLabel(after.table)} takes more than the server's tez.counters.max, so it is done on this machine`,
    );
    return compareCopies(request, options);
  }
}

async function compareCopies(request: TableComparison, options: CompareOptions): Promise<ComparedRows> {
  if (request.columns.length === 0) return compareRowCounts(request, options);
  const { project } = request.tables.after.environment;
  // No setting of a server's sessions applies there.
  const environment = { ...project.environment, engine: undefined, engineSettings: undefined, sessionInit: undefined };
  const local = await openEngine({ ...project, environment }, {}, options.statementLog);
  return withScratch(scratchFolder(project.root), async (folder) => {
    const copies: Partial<Record<Side, Load>> = {};
    for (const side of ['before', 'after'] as const)
      if (!request.tables[side].environment.engine.isLocal) copies[side] = await copy(request, side, folder, options);
    return compareOn(local, request, copies, options);
  }).finally(() => local.close());
}

/** Without a column there is nothing to copy. Each table is compared with itself where it is, which counts its rows. */
async function compareRowCounts(request: TableComparison, options: CompareOptions): Promise<ComparedRows> {
  const countsOf = async (stored: StoredView): Promise<readonly PartitionCounts[]> => {
    const withItself = { ...request, tables: { before: stored, after: stored } };
    return (await compareOn(stored.environment.engine, withItself, {}, options)).counts;
  };
  const [before, after] = [await countsOf(request.tables.before), await countsOf(request.tables.after)];
  const counts = after.map((each, at) => {
    const gained = each.rows - (before[at]?.rows ?? 0);
    return { ...each, added: Math.max(gained, 0), removed: Math.max(-gained, 0) };
  });
  return { counts, samples: [] };
}

async function compareOn(
  engine: Engine,
  request: TableComparison,
  copies: Partial<Record<Side, Load>>,
  { takesSamples, signal }: CompareOptions,
): Promise<ComparedRows> {
  const compared = (side: Side): ComparedTable => ({
    name: copies[side]?.table.name ?? request.tables[side].table,
    partitionTypes: partitionTypes(request.tables[side]),
  });
  const comparison = { ...request, tables: { before: compared('before'), after: compared('after') } };
  const { sql } = await engineOfTable(engine, comparison.tables.after.name);
  const tables = Object.values(comparison.tables).map(({ name }) => name);
  return sql.compare({ signal, copies: Object.values(copies), tables }, async (session) => {
    const comparer = new RowComparer(comparison, session);
    const counts = await comparer.count(request.partitions);
    return { counts, samples: takesSamples && counts.some(differs) ? await comparer.sample(counts) : [] };
  });
}

/** Only the columns that are compared leave the server. */
async function copy(request: TableComparison, side: Side, folder: string, options: CompareOptions): Promise<Load> {
  const { fetchPartitions } = await import('../../engines/copy/fetch-partitions.ts');
  const { keyColumns, partitions, columns } = request;
  const stored = request.tables[side];
  const storedName = (column: ComparedColumn): string => (side === 'before' ? column.formerName : column.name);
  const wanted = stored.columns.filter(({ name }) => columns.some((column) => storedName(column) === name));
  const table: TableDefinition = {
    name: stored.table,
    columns: wanted,
    keyColumns,
    dynamicColumns: stored.partitionColumns.slice(keyColumns.length).map(({ name }) => name),
    partitionTypes: partitionTypes(stored),
    storage: { format: 'PARQUET', serdeProperties: {} },
    properties: {},
  };
  options.onCopy(stored, partitions.length);
  const { signal, warn } = options;
  const fetched = await fetchPartitions({ from: stored.environment.engine, table, partitions, folder, signal, warn });
  return { table: { ...table, name: { database: 'skep_diff', name: side } }, partitions: fetched };
}

function partitionTypes({ partitionColumns }: StoredView): ComparedTable['partitionTypes'] {
  return Object.fromEntries(partitionColumns.map(({ name, type }) => [name, type]));
}
