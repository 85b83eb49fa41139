import { exactSelectors } from '../../../model/graph/exact-selectors.ts';
import type { Graph } from '../../../model/graph/graph.ts';
import { abbreviateRanges, formatRanges } from '../../../model/graph/ranges.ts';
import { explainReason, explainWait } from '../../../plan/explain/explain.ts';
import type { Plan } from '../../../plan/plan.ts';
import type { PartitionStatus } from '../../../plan/status.ts';
import type { Issue } from '../api-types.ts';

const MAX_ERRORS = 3;

export type IssuesByKind = Record<'failed' | 'waiting' | 'due', Issue[]>;

export interface ViewIssue extends Issue {
  readonly kind: keyof IssuesByKind;
  /** The upstream view whose failure or absence causes this issue. */
  readonly causedBy?: string;
}

export function createIssue(graph: Graph, view: string, indexes: readonly number[], note: string): Issue {
  const partitions = graph.partitions(view);
  const label = abbreviateRanges(formatRanges(partitions, indexes));
  return { view, label, partitions: indexes.length, note, ...exactSelectors(view, partitions, indexes), holds: [] };
}

/** Lists what is wrong with one view, with one issue for each cause. */
export function listViewIssues(
  { graph, verdicts, facts }: Plan,
  view: string,
  statuses: readonly PartitionStatus[],
): ViewIssue[] {
  const groups = new Map<string, Pick<ViewIssue, 'kind' | 'note' | 'causedBy'> & { indexes: number[] }>();
  const errors = new Set<string>();
  const isOnlyWait = verdicts.get(view)?.count('wait') === 1;
  const loss = facts.changes.get(view)?.loss;
  for (const { index, state, reason, input, error = 'its last build failed' } of statuses) {
    if (state === 'fresh' || state === 'skipped' || state === 'running' || state === 'queued') continue;
    const add = (kind: keyof IssuesByKind, note: string, causedBy?: string): void => {
      const group = groups.get(note);
      if (group) group.indexes.push(index);
      else groups.set(note, { kind, note, causedBy: causedBy === view ? undefined : causedBy, indexes: [index] });
    };
    const verdict = verdicts.get(view)?.get(index);
    if (state === 'failed') {
      if (errors.size < MAX_ERRORS) errors.add(error);
      add('failed', errors.has(error) ? error : 'other errors: see its calendar');
    } else if (verdict?.action === 'wait') {
      const note = explainWait(graph, view, verdict, isOnlyWait ? index : undefined);
      add('waiting', note, verdict.for === 'source' ? verdict.view : undefined);
    } else if (verdict && 'failedInput' in verdict && verdict.failedInput) {
      // A partition that an earlier one of the same view blocks is not listed, since that failure is.
      if (verdict.failedInput !== view) add('failed', `its input ${verdict.failedInput} failed`, verdict.failedInput);
    } else if (loss && reason === 'schema') {
      const remedy = `If that is meant, run: skep run ${view} --allow-destructive`;
      add('failed', `${loss.because}, and building it would drop ${loss.what}.\n  ${remedy}`);
    } else add('due', explainReason(graph, view, reason ?? 'missing', input));
  }
  return [...groups.values()].map(({ indexes, ...cause }) => ({
    ...createIssue(graph, view, indexes, cause.note),
    ...cause,
  }));
}

/** Lists a view that only an upstream view holds up under that one. In `all`, each view must come after its inputs. */
export function groupByCause(all: readonly ViewIssue[], mask: (text: string) => string): IssuesByKind {
  const issues: IssuesByKind = { failed: [], waiting: [], due: [] };
  const heldViews = new Map<string, string[]>();
  for (const { kind, causedBy, ...issue } of all) {
    const heldByCause = heldViews.get(`${kind} ${causedBy}`);
    if (heldByCause) heldByCause.push(issue.view);
    // The upstream failure is not listed, so it is being built again, and this view is merely due.
    else if (kind === 'failed' && causedBy) issues.due.push(issue);
    else {
      const holds = heldViews.get(`${kind} ${issue.view}`) ?? [];
      heldViews.set(`${kind} ${issue.view}`, holds);
      issues[kind].push({ ...issue, note: mask(issue.note), holds });
    }
  }
  return issues;
}
