import { formatCounts, formatList, pluralize } from '../../../base/errors/wording.ts';
import type { OutputLines } from '../../../model/contract.ts';
import { abbreviateRanges } from '../../../model/graph/ranges.ts';
import { shownCounts } from '../../../plan/explain/run-counts.ts';
import type { Plan } from '../../../plan/plan.ts';
import type { RunListener, RunReport } from '../../../run/report.ts';
import { toRunResult } from '../../../run/result.ts';
import { countRun } from '../../../run/summary/count.ts';
import { summarizeRun } from '../../../run/summary/summarize.ts';
import { needsRewrite } from '../../../run/tables/evolve-tables.ts';
import { readCount } from '../../library/counts.ts';
import { AS_FLAGS, checkFullRefresh } from '../../library/full-refresh.ts';
import { OutdatedPlan } from '../../library/outdated-plan.ts';
import { type CommandContext, EXIT } from '../context.ts';
import { LiveProgress } from '../show/live-progress.ts';
import { formatDuration, plainProgress } from '../show/progress.ts';
import { formatTable } from '../show/table.ts';
import { isInteractive, printable } from '../terminal.ts';

interface RunOptions {
  readonly force?: boolean;
  readonly fullRefresh?: boolean;
  readonly only?: boolean;
  readonly last?: string;
  readonly sample?: string;
  readonly allowDestructive?: boolean;
  readonly strict?: boolean;
  readonly verbose?: boolean;
}

export async function run(context: CommandContext, selectors: readonly string[], options: RunOptions): Promise<number> {
  checkFullRefresh('run', selectors, options, AS_FLAGS);
  const last = readCount('--last', options.last);
  const sample = readCount('--sample', options.sample);
  const began = Date.now();
  await context.alertOnConfigError(() => context.loadWorkspaceGraph());
  const report = await context
    .withProject(selectors, (project, target) =>
      project.run(target, {
        ...options,
        last,
        sample,
        request: context.request,
        reload: () => context.recompile(),
        stops: () => ({ signal: context.terminal.interruption(), drain: context.terminal.termination() }),
        onPlan: (plan) => createProgress(context, plan, !!options.verbose),
        onOutput: options.verbose ? (lines) => printOutput(context, lines) : undefined,
      }),
    )
    .catch((error) => (error instanceof OutdatedPlan ? undefined : Promise.reject(error)));
  if (report) return printReport(context, report, Date.now() - began);
  context.forgetProject();
  return run(context, selectors, options);
}

function createProgress({ stream, style, terminal }: CommandContext, plan: Plan, isVerbose: boolean): RunListener {
  // A rewrite comes before every build, and may take long.
  for (const [view, pending] of plan.changes)
    if (needsRewrite(pending) && !pending.loss) stream.write(`Rewriting ${view} from its own rows\n`);
  const isLive = !isVerbose && isInteractive(stream, terminal.env) && plan.batches.length > 0;
  return isLive ? new LiveProgress(plan, stream, style) : plainProgress(plan, stream, style);
}

/** Each line names its build, since several programs may run at once. */
function printOutput({ stream, style }: CommandContext, { view, partitions, text }: OutputLines): void {
  const label = style('dim', `${printable(`${view} ${formatList(partitions, 1)}`).trimEnd()} >`);
  stream.write(
    `${text
      .split('\n')
      .map((line) => `${label} ${line}`.trimEnd())
      .join('\n')}\n`,
  );
}

function printReport(context: CommandContext, report: RunReport, milliseconds: number): number {
  const { plan, inserts, cancelledBy } = report;
  const isInterrupted =
    cancelledBy !== undefined || context.terminal.interruption().aborted || context.terminal.termination().aborted;
  const summary = summarizeRun(report, { isUnfinished: isInterrupted });
  const counts = shownCounts(countRun(report, summary));

  for (const { view, ranges, note } of summary.failed) {
    const heading = [view, abbreviateRanges(ranges), 'failed:'].filter(Boolean).join(' ');
    context.terminal.stderr.write(`\n${heading}\n${printable(note)}\n`);
  }
  const work =
    plan.batches.length === 0
      ? `Nothing to build; ${formatCounts(counts) || '0 fresh'}`
      : `${formatCounts(counts) || 'Nothing built'}; ${pluralize(inserts, 'insert')} in ${formatDuration(milliseconds)}`;
  const total = report.sampled?.length ? `${work}; the rows come from a sample` : work;
  // A view that was built has had its line.
  const changed = summary.changed.filter(({ view }) => !report.outcomes.has(view));
  const table = formatTable([
    ...[...summary.renamed, ...changed, ...summary.exported, ...summary.refreshed].map(({ view, ranges, note }) => [
      view,
      abbreviateRanges(ranges),
      printable(note),
    ]),
    ...[...summary.blocked, ...summary.waiting].flatMap(({ view, ranges, note }) =>
      ranges.map((range) => [view, range, printable(note)]),
    ),
  ]);
  const stop = cancelledBy ? `Cancelled by ${printable(cancelledBy)}` : 'Interrupted';
  const lastLine = isInterrupted ? `${stop}. ${total}. ${howToGoOn(report)}` : total;
  context.print([...(counts.failed > 0 ? [''] : []), ...table, lastLine]);
  context.output({ json: () => toRunResult(report) });
  if (isInterrupted) return EXIT.interrupted;
  if (counts.failed + counts.blocked > 0) return EXIT.failed;
  return counts.waiting > 0 ? EXIT.waiting : EXIT.done;
}

/** The same command would force all of its selection once more. */
function howToGoOn({ plan, hasUndone }: RunReport): string {
  if (!plan.forced) return 'Run again to go on.';
  if (hasUndone) return 'The warning above says how to go on.';
  return `The rest stays due: run again without ${plan.refreshed ? AS_FLAGS.fullRefresh : '--force'} to go on.`;
}
