import type { Issue } from '../../server/api-types.ts';

/** What holds up the most views comes first. Otherwise each view comes after its inputs. */
export function byImpact(issues: readonly Issue[]): Issue[] {
  return issues.toSorted((a, b) => b.holds.length - a.holds.length);
}

export function countHeldViews(issues: readonly Issue[]): number {
  return new Set(issues.flatMap(({ holds }) => holds)).size;
}

/** The first line that most errors share, without the place in a file before it. One outage often fails many views. */
export function commonError(issues: readonly Issue[]): { text: string; views: number } | undefined {
  const counts = new Map<string, number>();
  for (const { note } of issues) {
    const text = (note.split('\n')[0] ?? '').replace(/^\S+ {2}/, '');
    counts.set(text, (counts.get(text) ?? 0) + 1);
  }
  const [text = '', views = 0] = [...counts].sort((a, b) => b[1] - a[1])[0] ?? [];
  return views > 1 ? { text, views } : undefined;
}
