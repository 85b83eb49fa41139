import { planSummary } from '../../../plan/explain/explain.ts';
import { readCount } from '../../library/counts.ts';
import { AS_FLAGS, checkFullRefresh } from '../../library/full-refresh.ts';
import { type CommandContext, EXIT } from '../context.ts';
import { rangeRows } from '../show/rows.ts';
import { formatTable } from '../show/table.ts';

export async function plan(
  context: CommandContext,
  selectors: readonly string[],
  options: {
    force?: boolean;
    fullRefresh?: boolean;
    only?: boolean;
    last?: string;
    against?: string;
    markdown?: boolean;
  },
): Promise<number> {
  if (options.against !== undefined || options.markdown)
    return (await import('../review/plan-against.ts')).planAgainst(context, selectors, options);
  checkFullRefresh('plan', selectors, options, AS_FLAGS);
  const last = readCount('--last', options.last);
  const planned = await context.withProject(selectors, (project, target) => project.plan(target, { ...options, last }));
  context.output({
    json: () => planned.result,
    text: () => [
      ...formatTable([
        ...planned.changes.map(({ view, change, destructive }) => [
          view,
          '',
          destructive ? context.style('red', `${change} (needs --allow-destructive)`) : change,
        ]),
        ...rangeRows(planned.plan.graph, planned.notes()),
        ...planned.orphanNotes.map(({ view, note }) => [view, '', note]),
      ]),
      planSummary(planned.plan),
    ],
  });
  return EXIT.done;
}
