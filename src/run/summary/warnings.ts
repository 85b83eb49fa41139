import type { Problem } from '../../base/errors/errors.ts';
import { formatList } from '../../base/errors/wording.ts';
import type { RunReport } from '../report.ts';

export interface RunWarning extends Problem {
  /** The partitions whose builds gave it. */
  readonly about?: { readonly view: string; readonly indexes: readonly number[] };
}

/** Gives one warning for all the partitions of a view that have the same text. */
export function buildWarnings({ plan, outcomes }: Pick<RunReport, 'plan' | 'outcomes'>): RunWarning[] {
  return [...outcomes].flatMap(([view, own]) => {
    const indexesByText = new Map<string, number[]>();
    for (const [index, outcome] of [...own].sort(([a], [b]) => a - b)) {
      for (const text of ('warnings' in outcome && outcome.warnings) || []) {
        if (!indexesByText.has(text)) indexesByText.set(text, []);
        indexesByText.get(text)?.push(index);
      }
    }
    return [...indexesByText].map(([text, indexes]) => ({
      cause: `${`${view} ${formatList(plan.graph.partitions(view).names(indexes), 3)}`.trimEnd()}: ${text}`,
      about: { view, indexes },
    }));
  });
}
