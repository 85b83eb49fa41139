import { counted } from '../../errors/suggest.ts';
import { named } from '../../graph/ranges.ts';
import * as planning from '../../run/planning.ts';
import { EXIT, type Invocation } from '../invocation.ts';
import { rangeRows } from '../show/rows.ts';
import { aligned } from '../show/table.ts';

export function invalidate(call: Invocation, selectors: readonly string[]): Promise<number> {
  return call.withWorkspace(selectors, async (workspace, target) => {
    const byView = await planning.invalidate(workspace, target);
    const marked = [...byView].flatMap(([view, indexes]) =>
      indexes.map((index) => ({ view, index, note: 'invalidated' })),
    );
    const once = new Set(marked.map(({ view }) => view).filter((view) => target.graph.view(view).once));
    call.warn(
      [...once].map((view) => ({
        cause: `${view} has materialize_once, and stays as it is`,
        remedy: 'Run it with --force.',
      })),
    );
    const summary =
      marked.length > 0
        ? `${counted(marked.length, 'partition')} marked as stale; the next run also rebuilds their readers`
        : 'None of that has been built yet';
    call.answer(
      () => ({ invalidated: marked.map((item) => named(target.graph, item)) }),
      () => [...aligned(rangeRows(target.graph, marked)), summary],
    );
    return EXIT.done;
  });
}
