import { formatNumber, pluralize } from '../../../base/errors/wording.ts';
import { tableLabel } from '../../../hiveql/quoting.ts';
import { environmentName, type ViewDiff, viewDiffers } from '../diff-view.ts';
import type { StoredView } from '../stored-view.ts';

export function describeCopy(stored: StoredView, partitions: number): string {
  return `Copying ${pluralize(partitions, 'partition')} of ${tableLabel(stored.table)} from ${environmentName(stored)}`;
}

export function isCompared(diff: ViewDiff): boolean {
  return diff.counts.length > 0 || viewDiffers(diff);
}

export function summarize(diffs: readonly ViewDiff[], before: string, after: string): string {
  if (diffs.length === 0) return `Nothing to compare: ${after} and ${before} use the same tables for these views`;
  const compared = diffs.filter(isCompared).length;
  const [differing, failed] = [diffs.filter(viewDiffers).length, diffs.filter(({ error }) => error).length];
  const failures = failed > 0 ? `; ${formatNumber(failed)} could not be compared` : '';
  if (compared === 0)
    return failed > 0
      ? `${pluralize(failed, 'view')} could not be compared`
      : `Nothing to compare: no partition is in both ${after} and ${before}`;
  if (differing === 0)
    return `No difference between ${after} and ${before} in ${pluralize(compared, 'view')}${failures}${doubts(diffs)}`;
  return `${after} differs from ${before} in ${formatNumber(differing)} of ${pluralize(compared, 'view')}${failures}`;
}

/** The last line may be all that is read, and finding no difference says little of partitions that are old or absent. */
function doubts(diffs: readonly ViewDiff[]): string {
  const clause = (notes: 'caveats' | 'leftOut', what: string): string => {
    const count = diffs.reduce((sum, each) => sum + new Set(each[notes].map(({ index }) => index)).size, 0);
    return count > 0 ? `; ${pluralize(count, 'partition')} ${what}` : '';
  };
  return clause('caveats', 'stale or sampled') + clause('leftOut', 'left out');
}
