import { Alerts, LOADING } from '../../alerts/alerts.ts';
import type { Problem } from '../../errors/errors.ts';
import { counted, tally } from '../../errors/suggest.ts';
import { briefly, grouped, named } from '../../graph/ranges.ts';
import { blockedNote, changeNotes, waitingNotes } from '../../plan/explain.ts';
import type { Plan } from '../../plan/plan.ts';
import { strayWarnings } from '../../plan/strays.ts';
import { planFor, type Target } from '../../run/planning.ts';
import { type RunReport, withOutcome } from '../../run/report.ts';
import { watchedRun } from '../../run/watched-run.ts';
import type { Workspace } from '../../run/workspace.ts';
import { EXIT, type Invocation } from '../invocation.ts';
import { LiveProgress } from '../show/live-progress.ts';
import { type Progress, plainProgress, seconds } from '../show/progress.ts';
import { exportRows, rangeRows } from '../show/rows.ts';
import { aligned } from '../show/table.ts';
import { isInteractive, printable } from '../terminal.ts';

const PLANNING = 'skep run';
const DEADLINE_MS = 5000;

export async function run(call: Invocation, selectors: readonly string[]): Promise<number> {
  const began = Date.now();
  await call.tellingOfMistakes(() => call.graph(true));
  const report = await call.withWorkspace(selectors, async (workspace, target) => {
    const { graph, selection } = target;
    const warnings: Problem[] = [];
    const alerts = new Alerts(workspace, {
      onAlert: ({ event, text }) => event === 'deadline' && warnings.push({ cause: text }),
      onWarning: (warning) => warnings.push(warning),
    });
    // Before the run too: what it is about to build may be late already.
    const watched = graph.views.filter(({ name }) => selection.hasView(name));
    const checkDeadlines = (): Promise<void> =>
      alerts.checkDeadlines(watched, new Date(graph.now.getTime() + Date.now() - began));
    await alerts.trouble(LOADING);
    alerts.deliver();
    let checked = checkDeadlines();
    await checked;
    const checks = setInterval(() => {
      checked = checked.then(checkDeadlines);
    }, DEADLINE_MS);
    try {
      const made = await build(call, workspace, target, alerts);
      await alerts.trouble(PLANNING);
      return made;
    } catch (error) {
      if (!call.terminal.interruption().aborted) await alerts.trouble(PLANNING, error);
      throw error;
    } finally {
      clearInterval(checks);
      await checked;
      await alerts.delivered(call.terminal.interruption());
      call.warn([...new Map(warnings.map((warning) => [warning.cause, warning])).values()]);
    }
  });
  call.warn(report.warnings);
  return conclude(call, report, Date.now() - began);
}

async function build(call: Invocation, workspace: Workspace, target: Target, alerts: Alerts): Promise<RunReport> {
  const { flags, terminal, request } = call;
  const plan = await planFor(workspace, target, flags);
  call.warn(strayWarnings(plan));
  const progress = progressFor(call, plan);
  const options = {
    request,
    allowDestructive: flags.allowDestructive,
    strict: flags.strict,
    signal: terminal.interruption(),
    drain: terminal.termination(),
    onNews: progress.hear.bind(progress),
  };
  return watchedRun(workspace, plan, options, alerts).finally(() => progress.close());
}

function progressFor({ stream, paint, terminal }: Invocation, plan: Plan): Progress {
  const isLive = isInteractive(stream, terminal.env) && plan.batches.length > 0;
  return isLive ? new LiveProgress(plan, stream, paint) : plainProgress(plan, stream, paint);
}

function conclude(call: Invocation, report: RunReport, milliseconds: number): number {
  const { plan, inserts } = report;
  const { graph } = plan;
  const built = withOutcome(report, 'built');
  const failed = withOutcome(report, 'failed').map((item) => ({ ...item, note: item.outcome.error }));
  const blocked = withOutcome(report, 'blocked').map((item) => ({ ...item, note: blockedNote(item.outcome.input) }));
  const waiting = waitingNotes(plan);
  const fresh = plan.fresh + withOutcome(report, 'shared').length;
  const isInterrupted = call.terminal.interruption().aborted || call.terminal.termination().aborted;
  const errors = [...report.errors].map(([view, note]) => ({ view, ranges: [], note }));
  const changed = changeNotes(plan).filter(
    ({ view }) => !report.errors.has(view) && !report.outcomes.has(view) && !isInterrupted,
  );

  for (const { view, ranges, note } of [...grouped(graph, failed), ...errors]) {
    call.terminal.stderr.write(
      `\n${[view, briefly(ranges), 'failed:'].filter(Boolean).join(' ')}\n${printable(note)}\n`,
    );
  }
  const counts = tally({
    built: built.length,
    failed: failed.length + errors.length,
    blocked: blocked.length,
    waiting: waiting.length,
    fresh,
  });
  const summary =
    plan.batches.length === 0
      ? `Nothing to build; ${counts || '0 fresh'}`
      : `${counts || 'Nothing built'}; ${counted(inserts, 'insert')} in ${seconds(milliseconds)}`;
  const held = aligned([
    ...changed.map(({ view, change }) => [view, '', change]),
    ...exportRows(report),
    ...[...report.refreshed].map((view) => [view, '', 'refreshed in Impala']),
    ...rangeRows(graph, [...blocked, ...waiting]),
  ]);
  call.say([
    ...(failed.length + errors.length > 0 ? [''] : []),
    ...held,
    isInterrupted ? `Interrupted. ${summary}. Run again to go on.` : summary,
  ]);
  call.answer(
    () => ({
      built: built.map((item) => named(graph, item)),
      failed: [
        ...failed.map((item) => ({ ...named(graph, item), error: item.note })),
        ...errors.map(({ view, note }) => ({ view, partition: '', error: note })),
      ],
      blocked: blocked.map((item) => named(graph, item)),
      waiting: waiting.map((item) => named(graph, item)),
      fresh,
      inserts,
      ...(report.refreshed.size > 0 && { refreshed: [...report.refreshed] }),
      ...(report.exported.length > 0 && {
        exported: report.exported.flatMap(({ view, to, partitions }) =>
          partitions.map((partition) => ({ view, partition, to })),
        ),
      }),
    }),
    () => [],
  );
  if (isInterrupted) return EXIT.interrupted;
  if (failed.length + errors.length + blocked.length > 0) return EXIT.failed;
  return waiting.length > 0 ? EXIT.waiting : EXIT.done;
}
