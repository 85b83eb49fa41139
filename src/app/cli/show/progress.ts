import { pluralize } from '../../../base/errors/wording.ts';
import { abbreviateRanges, formatRanges } from '../../../model/graph/ranges.ts';
import type { Batch } from '../../../plan/batches.ts';
import type { JobEvent } from '../../../plan/jobs.ts';
import { type Plan, partitionsToBuild } from '../../../plan/plan.ts';
import type { ExportEvent, RunListener } from '../../../run/report.ts';
import { unchangedNote } from '../../../run/summary/summarize.ts';
import type { ExportStatus } from '../../../state/run-log.ts';
import { printable, type Stream, type Styler } from '../terminal.ts';

/** An export job that takes longer is named, so that a log shows what the run is waiting for. */
const SLOW_EXPORT_MS = 30_000;

export function formatDuration(milliseconds: number): string {
  if (milliseconds < 60_000) return `${(milliseconds / 1000).toFixed(1)} s`;
  return `${Math.floor(milliseconds / 60_000)} min ${Math.floor(milliseconds / 1000) % 60} s`;
}

/** Returns a function that labels a batch with its view and range, in aligned columns. */
export function batchLabeller({ graph, batches }: Plan): (batch: Batch) => string {
  const range = ({ view, indexes }: Batch): string => abbreviateRanges(formatRanges(graph.partitions(view), indexes));
  const width = batches.reduce((widest, { view }) => Math.max(widest, view.length), 0);
  return (batch) => `${batch.view.padEnd(width)}  ${range(batch).padEnd(22)}`;
}

/** Says how many of the partitions that were built have the rows that they had. */
export function sameRowsNote(same: number, built: number): string {
  if (same === 0) return '';
  return same === built ? ', same rows' : `, same rows in ${same} of ${built}`;
}

export function retryLine(label: string, event: JobEvent & { kind: 'retrying' }, style: Styler): string {
  return `${style('yellow', 'retry  ')}  ${label}  in ${event.delayMs / 1000} s: ${printable(event.error.split('\n')[0] ?? '')}`;
}

export function exportRetryLine(
  { view, to }: ExportStatus,
  { error, delayMs }: ExportEvent & { kind: 'retrying' },
  style: Styler,
): string {
  const when = delayMs === undefined ? 'after the builds' : `in ${delayMs / 1000} s`;
  return `${style('yellow', 'retry  ')}  ${view}  ${printable(`the export to ${to} ${when}: ${error.split('\n')[0]}`)}`;
}

/** Prints a line for each event, for output that is not a terminal. */
export function plainProgress(plan: Plan, stream: Stream, style: Styler): RunListener {
  const label = batchLabeller(plan);
  const deferred = new Set<number>();
  const print = (line: string): unknown => stream.write(`${line.trimEnd()}\n`);
  const partitions = partitionsToBuild(plan);
  if (partitions > 0)
    print(`Building ${pluralize(partitions, 'partition')} in ${pluralize(plan.batches.length, 'job')}`);
  const gatherUnchanged = unchangedByView(plan);
  const slowExports = new Map<string, NodeJS.Timeout>();
  return {
    onExportEvent(status, event): void {
      const { id, view, state } = status;
      const to = printable(status.to);
      if (state === 'running' && !slowExports.has(id)) {
        const line = `sending  ${label({ view, indexes: [] })}  to ${to}, still under way`;
        slowExports.set(id, setTimeout(print, SLOW_EXPORT_MS, line).unref());
      }
      if (event.kind === 'retrying') print(exportRetryLine(status, event, style));
      if (event.kind !== 'ended') return;
      clearTimeout(slowExports.get(id));
      slowExports.delete(id);
      const indexes = event.indexes.toSorted((a, b) => a - b);
      if (indexes.length > 0)
        print(`sent     ${label({ view, indexes })}  ${formatDuration(event.milliseconds)}, to ${to}`);
    },
    close(): void {
      for (const timer of slowExports.values()) clearTimeout(timer);
    },
    onJobEvent(batch, event): void {
      if (event.kind === 'started') return;
      if (event.kind === 'retrying') print(retryLine(label(batch), event, style));
      if (event.kind === 'deferred' && !event.isSplit && !deferred.has(batch.number)) {
        print(`waiting  ${label(batch)}  for another run's build`);
        deferred.add(batch.number);
      }
      const time = event.kind === 'ended' ? formatDuration(event.milliseconds) : '';
      const same = event.outcomes.filter(([, outcome]) => outcome.kind === 'built' && outcome.hasSameRows).length;
      for (const kind of ['built', 'shared', 'failed']) {
        const indexes = event.outcomes.flatMap(([index, outcome]) => (outcome.kind === kind ? [index] : []));
        if (indexes.length === 0) continue;
        const ranges = label({ view: batch.view, indexes: indexes.sort((a, b) => a - b) });
        if (kind === 'shared') print(`shared   ${ranges}  built by another run`);
        else
          print(`${kind.padEnd(7)}  ${ranges}  ${time}${kind === 'built' ? sameRowsNote(same, indexes.length) : ''}`);
      }
      const indexes = gatherUnchanged(batch, event);
      if (indexes.length > 0)
        print(`fresh    ${label({ view: batch.view, indexes })}  ${unchangedNote(plan, batch.view)}`);
    },
  };
}

/** Holds back a view's unchanged partitions until its last job has ended, so that a year of them takes one line. */
function unchangedByView({ batches }: Plan): (batch: Batch, event: Exclude<JobEvent, { kind: 'started' }>) => number[] {
  const views = new Map<string, { jobs: number; indexes: number[] }>();
  for (const { view } of batches) views.set(view, { jobs: (views.get(view)?.jobs ?? 0) + 1, indexes: [] });
  return ({ view }, event) => {
    const own = views.get(view);
    for (const [index, { kind }] of event.outcomes) if (kind === 'unchanged') own?.indexes.push(index);
    return own && event.kind === 'ended' && --own.jobs <= 0 ? own.indexes.splice(0).sort((a, b) => a - b) : [];
  };
}
