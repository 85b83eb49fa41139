import type { View } from '../../server/api-types.ts';

/** The views that match each word of the text, which is a part of the name or `tag:NAME`. The closest come first. */
export function searchViews(views: readonly View[], text: string): View[] {
  const words = text.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0) return [];
  const tagsOf = (view: View): string[] => view.tags?.map((tag) => `tag:${tag.toLowerCase()}`) ?? [];
  const known = new Set(views.flatMap(tagsOf));
  // A whole tag means what the selector means. Until it is typed out, it stands for the tags that begin so.
  const matches = (view: View, word: string): boolean =>
    word.startsWith('tag:')
      ? tagsOf(view).some((tag) => (known.has(word) ? tag === word : tag.startsWith(word)))
      : view.name.includes(word);
  const isExact = ({ name }: View): number => Number(name === words[0] || name.endsWith(`.${words[0]}`));
  return views
    .filter((view) => words.every((word) => matches(view, word)))
    .sort((a, b) => isExact(b) - isExact(a) || a.name.localeCompare(b.name));
}
