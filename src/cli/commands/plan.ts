import { counted, tally } from '../../errors/suggest.ts';
import { dueExports } from '../../exports/due.ts';
import { named } from '../../graph/ranges.ts';
import { blockedNote, changeNotes, explainReason, waitingNotes } from '../../plan/explain.ts';
import { judged } from '../../plan/plan.ts';
import { strayWarnings } from '../../plan/strays.ts';
import { ReadChecks } from '../../reads/read-checks.ts';
import { planFor } from '../../run/planning.ts';
import { EXIT, type Invocation } from '../invocation.ts';
import { rangeRows } from '../show/rows.ts';
import { aligned } from '../show/table.ts';
import { printable } from '../terminal.ts';

export async function plan(call: Invocation, selectors: readonly string[]): Promise<number> {
  const [made, due] = await call.withWorkspace(selectors, async (workspace, target) => {
    const own = await planFor(workspace, target, call.flags);
    call.warn(await new ReadChecks(workspace, target.graph).known([...own.verdicts.keys()]));
    return [own, await dueExports(workspace, own)] as const;
  });
  const changes = changeNotes(made);
  const { graph, fresh, batches } = made;
  call.warn(strayWarnings(made));
  const stale = judged(made, 'build');
  const waiting = waitingNotes(made);
  const blocked = judged(made, 'block').map(({ view, index, verdict }) => ({
    view,
    index,
    note: blockedNote(verdict.failedInput),
  }));
  const exports = due.flatMap(({ view, to, indexes }) =>
    indexes.map((index) => ({ view, index, to, note: printable(`export to ${to}`) })),
  );
  call.answer(
    () => ({
      stale: stale.map((item) => ({ ...named(graph, item), reason: item.verdict.reason })),
      fresh,
      waiting: waiting.map((item) => named(graph, item)),
      blocked: blocked.map((item) => named(graph, item)),
      changes,
      ...(exports.length > 0 && { exports: exports.map((item) => ({ ...named(graph, item), to: item.to })) }),
    }),
    () => {
      const reasons = stale.map(({ view, index, verdict }) => ({
        view,
        index,
        note: explainReason(graph, view, verdict.reason, verdict.input),
      }));
      const statements = batches.filter(({ view }) => graph.view(view).recipe.kind !== 'table').length;
      const work =
        stale.length > 0
          ? `${counted(stale.length, 'partition')} in ${counted(statements, 'statement')}`
          : 'Nothing to build';
      return [
        ...aligned([
          ...changes.map(({ view, change, destructive }) => [
            view,
            '',
            destructive ? call.paint('red', `${change} (needs --allow-destructive)`) : change,
          ]),
          ...rangeRows(graph, [...reasons, ...exports, ...waiting, ...blocked]),
        ]),
        `${work}; ${tally({ fresh, waiting: waiting.length, blocked: blocked.length }) || '0 fresh'}`,
      ];
    },
  );
  return EXIT.done;
}
