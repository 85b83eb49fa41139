import { counted } from '../../errors/suggest.ts';
import type { Plan } from '../../plan/plan.ts';
import { strayWarnings } from '../../plan/strays.ts';
import { planFor } from '../../run/planning.ts';
import { type RunReport, withOutcome } from '../../run/report.ts';
import { runPlan } from '../../run/run-plan.ts';
import { EXIT, type Invocation } from '../invocation.ts';
import { blockedNote, waitingNotes } from '../show/explain.ts';
import { LiveProgress } from '../show/live-progress.ts';
import { type Progress, plainProgress, seconds } from '../show/progress.ts';
import { briefly, grouped, named, rangeRows, tally } from '../show/ranges.ts';
import { aligned } from '../show/table.ts';
import { isInteractive, printable } from '../terminal.ts';

export async function run(call: Invocation, selectors: readonly string[]): Promise<number> {
  const began = Date.now();
  const report = await call.withWorkspace(selectors, async (workspace, target) => {
    const plan = await planFor(workspace, target, call.flags);
    call.warn(strayWarnings(plan));
    const progress = progressFor(call, plan);
    const options = {
      allowDestructive: call.flags.allowDestructive,
      signal: call.terminal.interruption(),
      onNews: progress.hear.bind(progress),
    };
    return runPlan(workspace, plan, options).finally(() => progress.close());
  });
  return conclude(call, report, Date.now() - began);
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
  const isInterrupted = call.terminal.interruption().aborted;

  for (const { view, ranges, note } of grouped(graph, failed)) {
    call.terminal.stderr.write(
      `\n${[view, briefly(ranges), 'failed:'].filter(Boolean).join(' ')}\n${printable(note)}\n`,
    );
  }
  const counts = tally({
    built: built.length,
    failed: failed.length,
    blocked: blocked.length,
    waiting: waiting.length,
    fresh,
  });
  const summary =
    plan.batches.length === 0
      ? `Nothing to build; ${counts || '0 fresh'}`
      : `${counts || 'Nothing built'}; ${counted(inserts, 'insert')} in ${seconds(milliseconds)}`;
  const held = aligned(rangeRows(graph, [...blocked, ...waiting]));
  call.say([
    ...(failed.length > 0 ? [''] : []),
    ...held,
    isInterrupted ? `Interrupted. ${summary}. Run again to go on.` : summary,
  ]);
  call.answer(
    () => ({
      built: built.map((item) => named(graph, item)),
      failed: failed.map((item) => ({ ...named(graph, item), error: item.note })),
      blocked: blocked.map((item) => named(graph, item)),
      waiting: waiting.map((item) => named(graph, item)),
      fresh,
      inserts,
    }),
    () => [],
  );
  if (isInterrupted) return EXIT.interrupted;
  if (failed.length + blocked.length > 0) return EXIT.failed;
  return waiting.length > 0 ? EXIT.waiting : EXIT.done;
}
