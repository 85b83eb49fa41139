import { formatProblem } from '../../base/errors/format.ts';
import { pluralize } from '../../base/errors/wording.ts';
import type { Graph } from '../../model/graph/graph.ts';
import { findPartitionIndex } from '../../model/graph/locate.ts';
import { formatRanges, groupByNote, groupErrors, type NotedPartition } from '../../model/graph/ranges.ts';
import { blockedNote, changeNotes, explainWait, renameNotes, waitingNotes } from '../../plan/explain/explain.ts';
import type { Plan } from '../../plan/plan.ts';
import type { RunSummary, SummaryRow } from '../../state/run-summary.ts';
import { type RunReport, withOutcome } from '../report.ts';
import { buildWarnings, type RunWarning } from './warnings.ts';

interface Circumstances {
  /** The run is under way, or was stopped. A table's change is then only certain once its view has been built. */
  readonly isUnfinished: boolean;
  /** Those from before and after the run itself. */
  readonly warnings?: readonly RunWarning[];
  readonly retried?: readonly SummaryRow[];
}

/** Puts a run into words. `settled` stays empty, since it takes long for a large run: see `settledRows`. */
export function summarizeRun(
  report: RunReport,
  { isUnfinished, warnings = [], retried = [] }: Circumstances,
): RunSummary {
  const { plan, errors, outcomes } = report;
  const { graph } = plan;
  const failed = withOutcome(report, 'failed').map((item) => ({ ...item, note: item.outcome.error }));
  const blocked = withOutcome(report, 'blocked').map((item) => ({ ...item, note: blockedNote(item.outcome.input) }));
  const blockers = new Map(blocked.map(({ note, outcome }) => [note, outcome.input]));
  const isChanged = (view: string): boolean =>
    outcomes.has(view)
      ? [...(outcomes.get(view)?.values() ?? [])].some(({ kind }) => kind === 'built')
      : !errors.has(view) && !isUnfinished;
  const leftOut = (plan.last?.leftOut ?? []).map((item) => ({
    ...item,
    note: `left out: all earlier periods of ${item.history} would have to be built first`,
  }));
  const sampled = (report.sampled ?? []).flatMap(({ view, partition, rows }) => {
    const index = findPartitionIndex(graph.partitions(view), partition);
    return index === undefined ? [] : { view, index, note: `from a sample of at most ${pluralize(rows, 'row')}` };
  });
  return {
    failed: [...groupErrors(graph, failed).map(toRow), ...[...errors].map(([view, error]) => viewRow(view, error))],
    warnings: warningRows(graph, [...warnings, ...report.warnings, ...buildWarnings(report)]),
    renamed: renameNotes(plan.facts).map(({ view, change }) => viewRow(view, change)),
    changed: changeNotes(plan).flatMap(({ view, change }) => (isChanged(view) ? viewRow(view, change) : [])),
    exported: exportRows(report),
    toChange: changeNotes(plan).flatMap(({ view, change }) => (isChanged(view) ? [] : viewRow(view, change))),
    refreshed: [...report.refreshed].map((view) => viewRow(view, 'refreshed in Impala')),
    blocked: groupRows(graph, blocked).map((row) => ({ ...row, blockedBy: blockers.get(row.note) })),
    waiting: waitingRows(plan),
    retried,
    settled: [],
    sampled: groupRows(
      graph,
      sampled.sort((a, b) => a.index - b.index),
    ),
    leftOut: groupRows(graph, leftOut),
    trial: [...(graph.project.deferral?.own ?? [])].map(([view, why]) => viewRow(view, why)),
  };
}

/** What a run has built, or has found no need to build. */
export function settledRows(report: RunReport): SummaryRow[] {
  const { plan } = report;
  return groupRows(plan.graph, [
    ...withOutcome(report, 'built').map(({ view, index, outcome }) => ({
      view,
      index,
      note: outcome.hasSameRows ? 'built, same rows' : 'built',
    })),
    ...withOutcome(report, 'shared').map((item) => ({ ...item, note: 'built by another run' })),
    ...withOutcome(report, 'unchanged').map((item) => ({ ...item, note: unchangedNote(plan, item.view) })),
  ]);
}

export function unchangedNote({ graph }: Plan, view: string): string {
  return `unchanged: ${graph.view(view).step.source ? 'nothing new was brought' : 'its inputs have the same rows'}`;
}

export function partitionsRow(graph: Graph, view: string, indexes: readonly number[], note: string): SummaryRow {
  return { view, ranges: formatRanges(graph.partitions(view), indexes), partitions: indexes.length, note };
}

export function viewRow(view: string, note: string): SummaryRow {
  return { view, ranges: [], partitions: 0, note };
}

function toRow({ view, ranges, count, note }: ReturnType<typeof groupByNote>[number]): SummaryRow {
  return { view, ranges, partitions: count, note };
}

function groupRows(graph: Graph, items: readonly NotedPartition[]): SummaryRow[] {
  return groupByNote(graph, items).map(toRow);
}

function waitingRows(plan: Plan): SummaryRow[] {
  return groupByNote(plan.graph, waitingNotes(plan)).map((group) => {
    const [first = 0] = group.indexes;
    const verdict = plan.verdicts.get(group.view)?.get(first);
    const isListed = verdict?.action === 'wait' && !plan.facts.unlisted?.has(group.view);
    const example = isListed ? explainWait(plan.graph, group.view, verdict, first) : group.note;
    return { ...toRow(group), ...(example !== group.note && { example }) };
  });
}

/** The warnings of builds join the run's own when its builds are over, so each text is taken once. */
function warningRows(graph: Graph, warnings: readonly RunWarning[]): SummaryRow[] {
  const byText = new Map(warnings.map((warning) => [formatProblem(warning), warning.about]));
  return [...byText].map(([text, about]) =>
    about ? partitionsRow(graph, about.view, about.indexes, text) : viewRow('', text),
  );
}

/** A row for each target that the run has sent something to. */
function exportRows({ plan, exported }: RunReport): SummaryRow[] {
  const targets = new Map(exported.map(({ view, to }) => [`${view} ${to}`, { view, to }]));
  return [...targets.values()].map(({ view, to }) => {
    const own = exported.filter((each) => each.view === view && each.to === to);
    const names = new Set(own.flatMap(({ partitions }) => partitions));
    const partitions = plan.graph.partitions(view);
    const indexes = partitions.indexes(partitions.all).filter((index) => names.has(partitions.name(index)));
    const rows = own.reduce((sum, each) => sum + each.rows, 0);
    return partitionsRow(plan.graph, view, indexes, `exported ${pluralize(rows, 'row')} to ${to}`);
  });
}
