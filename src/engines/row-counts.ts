import { OperationError } from '../base/errors/errors.ts';
import { pluralize } from '../base/errors/wording.ts';
import { DEFAULT_PARTITION, partitionName } from '../hiveql/partition-names.ts';
import { quoteText } from '../hiveql/quoting.ts';
import { canHold, partitionType } from '../model/graph/partition-types.ts';
import { timeFormats } from '../model/graph/partitions.ts';
import { parseStored } from '../model/graph/period-formats.ts';
import type { Result, Value } from '../model/result.ts';
import { positionIn } from '../model/sql/sql.ts';
import type { WriteGuard } from './engine.ts';
import type { Counting, Insert } from './sql/insert.ts';

const SHOWN_VALUES = 10;
/** A column that is mistaken for a partition column can have as many values as there are rows. */
const REMEMBERED_VALUES = 10_000;

/** Where the rows of an insert went, gathered from the counts that its `Counting` describes. */
export class RowCounts {
  /** The names of the partitions that got rows, with their dynamic columns. */
  readonly written = new Set<string>();
  /** How many rows those got. */
  writtenRows = 0;
  /** The same for each partition of the build, by its name without the dynamic columns. */
  readonly rowsByPartition: Map<string, number>;
  /** The positions of the time columns among the key columns. */
  private readonly timeColumns: readonly number[];
  private readonly targets: Set<string>;
  private readonly empty: Set<string>;
  /** The first partition of each period of the build. Warnings about the period are attached to it. */
  private readonly firstOfPeriod = new Map<string, string>();
  private readonly warned = new Set<string>();
  private readonly strays = new Map<string, number>();
  private strayRows = 0;
  private readonly periodRemedies = new Set<string>();
  private readonly remedies = new Set<string>();
  private misspelled?: readonly Value[];

  constructor(private readonly insert: Insert & { readonly counting: Counting }) {
    const { table, partitions, partitioning } = insert.counting;
    this.timeColumns = partitioning?.time?.columns.map((column) => table.keyColumns.indexOf(column)) ?? [];
    this.targets = new Set(partitions.map(({ name }) => name));
    this.empty = new Set(this.targets);
    this.rowsByPartition = new Map(partitions.map(({ name }) => [name, 0]));
    for (const { name, values } of partitions.toReversed())
      this.firstOfPeriod.set(JSON.stringify(this.periodIn(values)), name);
  }

  get hasMisspelled(): boolean {
    return this.misspelled !== undefined;
  }

  add(counts: Result['rows']): void {
    const { keyColumns, dynamicColumns } = this.insert.counting.table;
    for (const row of counts) {
      const keys = row.slice(0, keyColumns.length);
      const values = row.slice(0, -1).map(partitionValue);
      const name = partitionName(keyColumns, values.slice(0, keys.length));
      if (!this.targets.has(name)) this.addStray(keys, Number(row.at(-1)));
      else if (!this.addUnfit(name, values.slice(keys.length), Number(row.at(-1)))) {
        this.written.add(partitionName([...keyColumns, ...dynamicColumns], values));
        this.writtenRows += Number(row.at(-1));
        this.rowsByPartition.set(name, (this.rowsByPartition.get(name) ?? 0) + Number(row.at(-1)));
        this.empty.delete(name);
      }
    }
  }

  /** Warns of the stray rows. Throws if a partition may have stayed empty only because its period was misspelled. */
  report(warn: WriteGuard['warn']): void {
    if (this.misspelled && this.empty.size > 0) throw this.misspelledError(this.misspelled);
    if (this.strayRows === 0) return;
    const shown = [...this.strays].sort(([a, m], [b, n]) => n - m || (a < b ? -1 : 1)).slice(0, SHOWN_VALUES);
    const others = shown.reduce((rest, [, rows]) => rest - rows, this.strayRows);
    const parts = [
      ...shown.map(([values, rows]) => `${values} (${pluralize(rows, 'row')})`),
      ...(others > 0 ? [`other values (${pluralize(others, 'row')})`] : []),
    ];
    const remedies = [...[...this.remedies].sort().reverse(), ...[...this.periodRemedies].sort()];
    const cause = `left out ${pluralize(this.strayRows, 'row')} of the query that no partition takes: ${parts.join(', ')}`;
    const text = `${cause}. Filter such rows out, or ${remedies.join(' and ')}`;
    for (const partition of this.periodRemedies.size > 0 ? this.firstOfPeriod.values() : this.warned)
      warn?.(text, partition);
  }

  private misspelledError(period: readonly Value[]): OperationError {
    const { table, partitions } = this.insert.counting;
    const spell = (values: readonly Value[]): string =>
      this.timeColumns.map((column, at) => `${table.keyColumns[column]}='${values[at]}'`).join(', ');
    const cause = `the query gives a row with ${spell(period)}, which is not how this view's periods are spelled`;
    return new OperationError(cause, {
      at: positionIn(this.insert.statement, 0),
      remedy: `Format it like ${spell(this.periodIn(partitions[0]?.values ?? []))}, or filter such rows out.`,
    });
  }

  private periodIn(keys: readonly Value[]): Value[] {
    return this.timeColumns.map((at) => keys[at] ?? null);
  }

  private addStray(keys: readonly Value[], rows: number): void {
    const { table, partitioning } = this.insert.counting;
    const period = this.periodIn(keys);
    const partition = this.firstOfPeriod.get(JSON.stringify(period));
    const isInvalid = (value: Value, at: number): boolean =>
      partition === undefined
        ? this.timeColumns.includes(at)
        : partitioning?.by.find(({ column }) => column === table.keyColumns[at])?.values.includes(value as string) ===
          false;
    // The counts can have rows of other builds: from a gap between the periods, or a total that Hive failed to filter.
    if (!partitioning || !keys.some(isInvalid)) return;
    if (partition === undefined) {
      const { time } = partitioning;
      const isOfOtherBuild = time && parseStored(time.grain, timeFormats(time), period.map(String)) !== undefined;
      if (isOfOtherBuild && !this.insert.transforms) return;
      this.addBadPeriod(period, !!isOfOtherBuild);
    } else {
      this.warned.add(partition);
      this.remedies.add('list the value under partition.by');
    }
    this.countStray(
      keys.flatMap((value, at) => (isInvalid(value, at) ? describeValue(table.keyColumns[at], value) : [])),
      rows,
    );
  }

  private addBadPeriod(period: readonly Value[], isOfOtherBuild: boolean): void {
    this.periodRemedies.add(
      isOfOtherBuild ? 'have the script give only the period that is built' : 'give each row its period',
    );
    if (!isOfOtherBuild && !period.includes(null)) this.misspelled ??= period;
  }

  /** Counts rows as stray if the type of a dynamic column cannot hold their value, and says whether it did. */
  private addUnfit(partition: string, values: readonly string[], rows: number): boolean {
    const { dynamicColumns, partitionTypes } = this.insert.counting.table;
    const unfit = dynamicColumns.flatMap((column, at) => {
      const value = values[at] as string;
      const fits = value === DEFAULT_PARTITION || canHold(partitionType(partitionTypes, column), value);
      return fits ? [] : describeValue(column, value);
    });
    if (unfit.length === 0) return false;
    this.warned.add(partition);
    this.remedies.add('give the dynamic column a type that holds the value');
    this.countStray(unfit, rows);
    return true;
  }

  private countStray(described: readonly string[], rows: number): void {
    const values = described.join('/');
    this.strayRows += rows;
    if (this.strays.has(values) || this.strays.size < REMEMBERED_VALUES)
      this.strays.set(values, (this.strays.get(values) ?? 0) + rows);
  }
}

function describeValue(column: string | undefined, value: Value): string {
  return `${column}=${value === null ? 'NULL' : quoteText(String(value))}`;
}

/** Hive stores NULL and the empty text in its default partition. */
export function partitionValue(value: Value): string {
  return String(value ?? '') || DEFAULT_PARTITION;
}

/** The value with 0 for each digit. In the default formats, all periods of a view have the same spelling. */
export function spellingOf(value: Value | undefined): string {
  return String(value).replace(/\d/g, '0');
}
