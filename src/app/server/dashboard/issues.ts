import { exactSelectors } from '../../../model/graph/exact-selectors.ts';
import type { Graph } from '../../../model/graph/graph.ts';
import { abbreviateRanges, formatRanges } from '../../../model/graph/ranges.ts';
import { explainReason, explainWait } from '../../../plan/explain/explain.ts';
import type { Plan } from '../../../plan/plan.ts';
import type { PartitionStatus } from '../../../plan/status.ts';
import type { Issue } from '../api-types.ts';
import { findHeldViews } from './held-views.ts';

/** A view's further causes are put together as one. */
const MAX_CAUSES = 5;

export type IssuesByKind = Record<'failed' | 'waiting' | 'due' | 'warnings', Issue[]>;

/** One thing that is wrong with a view. */
export interface Cause {
  readonly kind: keyof IssuesByKind;
  readonly view: string;
  /** In ascending order. There are none if it is about the view as a whole. */
  readonly indexes: readonly number[];
  readonly note: string;
  /** The upstream view whose failure or absence causes it. */
  readonly causedBy?: string;
  /** The partitions are published, so their readers need not wait. */
  readonly isPublished?: boolean;
}

export function createIssue(graph: Graph, view: string, indexes: readonly number[], note: string): Issue {
  const partitions = graph.partitions(view);
  const label = abbreviateRanges(formatRanges(partitions, indexes));
  const selectors = indexes.length > 0 ? exactSelectors(view, partitions, indexes) : { select: [view] };
  return { view, label, partitions: indexes.length, note, ...selectors, holds: [] };
}

/** Lists why some of a view's partitions are not fresh. */
export function listCauses(
  { graph, verdicts, facts }: Plan,
  view: string,
  statuses: readonly PartitionStatus[],
): Cause[] {
  const causes = new Map<string, Cause & { indexes: number[] }>();
  const isOnlyWait = verdicts.get(view)?.count('wait') === 1;
  const loss = facts.changes.get(view)?.loss;
  for (const { index, state, reason, input, error = 'its last build failed' } of statuses) {
    if (state === 'fresh' || state === 'skipped' || state === 'running' || state === 'queued') continue;
    const add = (kind: Cause['kind'], note: string, causedBy?: string): void => {
      const known = causes.get(note);
      if (known) known.indexes.push(index);
      else causes.set(note, { kind, view, note, causedBy: causedBy === view ? undefined : causedBy, indexes: [index] });
    };
    const verdict = verdicts.get(view)?.get(index);
    if (state === 'failed') add('failed', error);
    else if (verdict?.action === 'wait') {
      const note = explainWait(graph, view, verdict, isOnlyWait ? index : undefined);
      add('waiting', note, verdict.for === 'source' ? verdict.view : undefined);
    } else if (verdict && 'failedInput' in verdict && verdict.failedInput) {
      // A partition that an earlier one of the same view blocks is not listed, since that failure is.
      if (verdict.failedInput !== view) add('failed', `its input ${verdict.failedInput} failed`, verdict.failedInput);
    } else if (loss) add('failed', explainLoss(view, loss));
    else add('due', explainReason(graph, view, reason ?? 'missing', input));
  }
  return [...causes.values()];
}

export function explainLoss(view: string, { because, what }: { because: string; what: string }): string {
  return `${because}, and building it would drop ${what}.\n  If that is meant, run: skep run ${view} --allow-destructive`;
}

/** Gives one issue of each kind for a view. A view that others hold up is listed under each of them instead. */
export async function groupIssues(
  plan: Plan,
  all: readonly Cause[],
  mask: (text: string) => string,
): Promise<IssuesByKind> {
  const isListed = new Set(all.filter(({ causedBy }) => !causedBy).map(({ kind, view }) => `${kind} ${view}`));
  const own = all.flatMap((cause): Cause[] => {
    if (isListed.has(`${cause.kind} ${cause.causedBy}`)) return [];
    // The upstream failure is not listed, so it is being built again, and this view is merely due.
    return [cause.kind === 'failed' && cause.causedBy ? { ...cause, kind: 'due' } : cause];
  });
  const issuesOf = async (kind: Cause['kind']): Promise<Issue[]> => {
    const byView = new Map<string, Cause[]>();
    for (const cause of own.filter((each) => each.kind === kind))
      byView.set(cause.view, byView.get(cause.view)?.concat(cause) ?? [cause]);
    const unbuilt = [...byView].map(
      ([view, causes]) => [view, indexesOf(causes.filter((each) => !each.isPublished))] as const,
    );
    const held =
      kind === 'failed' || kind === 'waiting' ? await findHeldViews(plan, kind, new Map(unbuilt)) : undefined;
    for (const cause of all) if (cause.kind === kind && cause.causedBy) held?.get(cause.causedBy)?.add(cause.view);
    return [...byView].map(([view, causes]) => ({
      ...mergeCauses(plan.graph, view, causes, mask),
      holds: [...(held?.get(view) ?? [])],
    }));
  };
  return {
    failed: await issuesOf('failed'),
    waiting: withoutOthersGaps(plan.graph, await issuesOf('waiting')),
    due: await issuesOf('due'),
    warnings: await issuesOf('warnings'),
  };
}

/** What the environment behind a trial has not built matters only where a view of the trial needs it. */
function withoutOthersGaps(graph: Graph, issues: readonly Issue[]): Issue[] {
  const isOwn = (view: string): boolean => !graph.view(view).step.deferredTo;
  return issues
    .map((issue) => ({ ...issue, holds: issue.holds.filter(isOwn) }))
    .filter(({ view, holds }) => isOwn(view) || holds.length > 0);
}

function mergeCauses(graph: Graph, view: string, causes: readonly Cause[], mask: (text: string) => string): Issue {
  const newestFirst = causes.toSorted((a, b) => (b.indexes.at(-1) ?? -1) - (a.indexes.at(-1) ?? -1));
  const rest = causes.length > MAX_CAUSES + 1 ? newestFirst.splice(MAX_CAUSES) : [];
  const parts = newestFirst.map(({ indexes, note }) => createIssue(graph, view, indexes, mask(note)));
  if (rest.length > 0) parts.push(createIssue(graph, view, indexesOf(rest), `${rest.length} other messages`));
  if (parts.length === 1) return parts[0] as Issue;
  // Whatever is done about the issue must take in a cause that is about the whole view.
  const indexes = causes.some((cause) => cause.indexes.length === 0) ? [] : indexesOf(causes);
  return {
    ...createIssue(graph, view, indexes, parts.map(({ note }) => note).join('\n')),
    causes: parts.map(({ view: _, holds: __, ...cause }) => cause),
  };
}

function indexesOf(causes: readonly Cause[]): number[] {
  return [...new Set(causes.flatMap(({ indexes }) => indexes))].sort((a, b) => a - b);
}
