import { tally } from '../../errors/suggest.ts';
import type { Graph } from '../../graph/graph.ts';
import { briefly, grouped } from '../../graph/ranges.ts';
import { explainReason } from '../../plan/explain.ts';
import { type PartitionStatus, STATES } from '../../plan/status.ts';
import { statusFor } from '../../run/planning.ts';
import { EXIT, type Invocation } from '../invocation.ts';
import { calendar, sign } from '../show/calendar.ts';
import { type Paint, printable } from '../terminal.ts';

export function status(call: Invocation, selectors: readonly string[]): Promise<number> {
  return call.withWorkspace(selectors, async (workspace, target) => {
    const statuses = await statusFor(workspace, target);
    const { graph, selection } = target;
    call.answer(
      () => statuses.map(({ index: _, ...rest }) => rest),
      () => {
        const byView = new Map(
          graph.views.filter(({ name }) => selection.hasView(name)).map(({ name }) => [name, [] as PartitionStatus[]]),
        );
        for (const each of statuses) byView.get(each.view)?.push(each);
        const width = [...byView.keys()].reduce((widest, view) => Math.max(widest, view.length), 0);
        const legend = STATES.flatMap((state) => {
          const count = statuses.filter((each) => each.state === state).length;
          return count > 0 ? [`${sign(state, call.paint)} ${tally({ [state]: count })}`] : [];
        });
        return [
          ...[...byView].flatMap(([view, own]) => viewLines(graph, view, own, width, call.paint)),
          '',
          legend.join('   '),
        ];
      },
    );
    return EXIT.done;
  });
}

function viewLines(
  graph: Graph,
  view: string,
  statuses: readonly PartitionStatus[],
  width: number,
  paint: Paint,
): string[] {
  const partitions = graph.partitions(view);
  const counts = tally(
    Object.fromEntries(STATES.map((state) => [state, statuses.filter((each) => each.state === state).length])),
  );
  // A calendar cannot show which `by` value a state belongs to, nor a reason.
  const notes = statuses.flatMap(({ index, state, reason, input, error }) => {
    const why = error?.split('\n')[0] ?? (reason && explainReason(graph, view, reason, input));
    return why || (state !== 'fresh' && partitions.combinations.length > 1)
      ? [{ view, index, note: why ? `${state}: ${printable(why)}` : state }]
      : [];
  });
  const heading = paint('bold', view.padEnd(width));
  if (partitions.columns.length === 0) return [`${heading}  ${notes[0]?.note ?? statuses[0]?.state}`];
  return [
    `${heading}  ${counts || 'no period is complete yet'}`,
    ...calendar(partitions, statuses, paint),
    ...grouped(graph, notes).map(({ ranges, note }) => `  ${[briefly(ranges), note].filter(Boolean).join('  ')}`),
  ];
}
