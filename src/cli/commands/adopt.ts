import { counted } from '../../errors/suggest.ts';
import { judged } from '../../plan/plan.ts';
import * as adoption from '../../run/adopt.ts';
import { planFor } from '../../run/planning.ts';
import { EXIT, type Invocation } from '../invocation.ts';
import { explainReason } from '../show/explain.ts';
import { named, rangeRows } from '../show/ranges.ts';
import { aligned } from '../show/table.ts';

export function adopt(call: Invocation, selectors: readonly string[]): Promise<number> {
  return call.withWorkspace(selectors, async (workspace, target) => {
    const { graph, selection } = target;
    const changed = await adoption.adopt(workspace, target, call.request);
    const adopted = graph.views.flatMap(({ name: view }) =>
      changed.of(view).map((index) => ({ view, index, note: 'adopted' })),
    );
    const stale = judged(await planFor(workspace, target), 'build').filter(({ view, index }) =>
      selection.has(view, index),
    );
    const left = stale.map(({ view, index, verdict: { reason, input } }) => ({
      view,
      index,
      note: `the next run builds it: ${reason === 'input' ? `${input ?? 'an input'} is not fresh` : reason === 'missing' ? 'it has no data' : explainReason(graph, view, reason)}`,
    }));
    const hint = stale.some(({ verdict }) => verdict.reason === 'input')
      ? ['Build or adopt those inputs, and then adopt again.']
      : [];
    call.answer(
      () => ({
        adopted: adopted.map((item) => named(graph, item)),
        stale: stale.map((item) => ({ ...named(graph, item), reason: item.verdict.reason })),
      }),
      () => [
        ...aligned(rangeRows(graph, [...adopted, ...left])),
        `${counted(adopted.length, 'partition')} recorded as fresh`,
        ...hint,
      ],
    );
    return EXIT.done;
  });
}
