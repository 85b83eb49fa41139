import { textOf } from '../../compile/sql.ts';
import type { Graph } from '../../graph/graph.ts';
import { tableLabel } from '../../hiveql/quoting.ts';
import { judged, type Plan } from '../../plan/plan.ts';
import type { Reason, Wait } from '../../plan/verdicts.ts';
import { printable } from '../terminal.ts';
import type { Noted } from './ranges.ts';

const REASONS: Readonly<Record<Reason, string>> = {
  missing: 'missing',
  logic: 'logic changed',
  schema: 'schema changed',
  input: 'an input changed',
  invalidated: 'invalidated',
  forced: 'forced',
  failed: 'the last build failed or was cut short',
};

export function explainReason(graph: Graph, view: string, reason: Reason, input?: string): string {
  if (input) return `input ${input} changed`;
  return reason === 'input' && !('statements' in graph.view(view).recipe) ? 'source changed' : REASONS[reason];
}

export function waitingNotes(plan: Plan): Noted[] {
  return judged(plan, 'wait').map(({ view, index, verdict }) => ({
    view,
    index,
    note: explainWait(plan.graph, view, verdict),
  }));
}

export function blockedNote(input: string): string {
  return `blocked: ${input} failed`;
}

function explainWait(graph: Graph, view: string, wait: Wait): string {
  if (wait.for === 'period') return `waiting for a period of ${wait.view} to end`;
  if (wait.for === 'build') return `waiting for ${wait.view}, which is not built (run without --only)`;
  if (wait.view !== view) return `waiting for ${wait.view}`;
  const { recipe, table } = graph.view(view);
  return `waiting for ${recipe.kind === 'file' ? printable(textOf(recipe.pattern)) : `the table ${tableLabel(table.name)}`}`;
}
