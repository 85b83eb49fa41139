import type { Problem } from '../errors/errors.ts';
import { counted, listed } from '../errors/suggest.ts';
import { isDeclared } from '../graph/locate.ts';
import type { Plan } from './plan.ts';

/**
 * Warns of partitions that Skep built and that their view no longer has, as after a later `start`. Dropping them is
 * for a person to decide, but a query without a filter still reads them.
 */
export function strayWarnings({ graph, facts }: Plan): Problem[] {
  return graph.views.flatMap(({ name, partitioning, recipe, table, declared }) => {
    const records = facts.records.get(name);
    if (!records || recipe.kind === 'table') return [];
    const strays = [...(facts.present.get(name) ?? [])].filter(
      (partition) =>
        records.has(partition) &&
        table.keyColumns.every((column) => `/${partition}`.includes(`/${column}=`)) &&
        !isDeclared(partitioning, partition),
    );
    if (strays.length === 0) return [];
    return [
      {
        at: { file: declared.file.path },
        cause: `${name} still holds ${counted(strays.length, 'partition')} that it no longer declares: ${listed(strays.sort(), 3)}`,
        remedy: `Drop them with skep query 'ALTER TABLE \${${name}} DROP PARTITION (…)', and invalidate the views that read them.`,
      },
    ];
  });
}
