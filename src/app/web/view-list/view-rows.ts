import { BY_URGENCY } from '../../../plan/states.ts';
import type { Counts, Overview, View, ViewState } from '../../server/api-types.ts';

/** A view's state, with what its definition adds. */
export interface ViewRow extends ViewState {
  readonly tags: readonly string[];
  /** Where it is built: an engine, or for a trial the environment that it is deferred to. */
  readonly engine: string;
  /** What the overview lists it under. A view whose export failed has only fresh partitions. */
  readonly issues: readonly (typeof ISSUES)[number][];
}

const ISSUES = ['failed', 'late', 'warnings'] as const;

export function viewRows(overview: Overview, definitions: readonly View[], defaultEngine: string): ViewRow[] {
  const byName = new Map(definitions.map((view) => [view.name, view]));
  const listed = ISSUES.map((kind) => ({ kind, views: new Set(overview[kind].map(({ view }) => view)) }));
  return overview.views.map((view) => {
    const { tags = [], engine = defaultEngine, deferredTo } = byName.get(view.name) ?? {};
    const issues = listed.filter(({ views }) => views.has(view.name)).map(({ kind }) => kind);
    return { ...view, tags, engine: deferredTo ? `deferred to ${deferredTo}` : engine, issues };
  });
}

/** By its key in the address: the values that a view has for each filter. */
export const FILTERS = {
  database: ({ name }: ViewRow) => name.split('.', 1),
  tag: ({ tags }: ViewRow) => tags,
  engine: ({ engine }: ViewRow) => [engine],
  state: ({ counts, pruned, issues }: ViewRow) => [...statesIn(counts), ...(pruned ? ['pruned'] : []), ...issues],
} satisfies Record<string, (row: ViewRow) => readonly string[]>;
export type Filter = keyof typeof FILTERS;

function statesIn(counts: Counts): string[] {
  return BY_URGENCY.filter((state) => counts[state]);
}

/** The values to choose from. The chosen one is among them even if no view has it, so that the field shows it. */
export function choicesOf(filter: Filter, rows: readonly ViewRow[], chosen: string): string[] {
  return [...new Set([...rows.flatMap((row) => FILTERS[filter](row)), chosen])].filter(Boolean).sort();
}

/** A word with the signs of a selector is one, and any other is a part of a name. */
export function parseSearch(text: string): { words: string[]; selectors: string[] } {
  const all = text.split(/\s+/).filter(Boolean);
  const isSelector = (word: string): boolean => /[:*/+]/.test(word);
  return {
    words: all.filter((word) => !isSelector(word)).map((word) => word.toLowerCase()),
    selectors: all.filter(isSelector),
  };
}

export function filterRows(rows: readonly ViewRow[], settings: URLSearchParams): ViewRow[] {
  const { words } = parseSearch(settings.get('q') ?? '');
  const passes = (row: ViewRow): boolean =>
    Object.entries(FILTERS).every(
      ([key, valuesOf]) => !settings.get(key) || valuesOf(row).includes(settings.get(key) ?? ''),
    );
  return rows.filter((row) => passes(row) && words.every((word) => row.name.includes(word)));
}

function urgency({ state, issues }: ViewRow): number {
  if (issues.includes('failed')) return -1;
  return BY_URGENCY.indexOf(state) - (issues.length > 0 ? 0.5 : 0);
}

interface Order {
  readonly label: string;
  compare(a: ViewRow, b: ViewRow): number;
}

/** By its name in the address. Views that tie stay each after its inputs. */
export const ORDERS: ReadonlyMap<string, Order> = new Map<string, Order>([
  ['', { label: 'Most urgent first', compare: (a, b) => urgency(a) - urgency(b) }],
  ['name', { label: 'By name', compare: (a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }) }],
  ['newest', { label: 'Newest build first', compare: (a, b) => (b.built ?? '').localeCompare(a.built ?? '') }],
  ['oldest', { label: 'Oldest build first', compare: (a, b) => (a.built ?? '').localeCompare(b.built ?? '') }],
  ['lag', { label: 'Furthest behind first', compare: (a, b) => (b.lag ?? 0) - (a.lag ?? 0) }],
]);

export function sortRows(rows: readonly ViewRow[], order: string = ''): ViewRow[] {
  return rows.toSorted((ORDERS.get(order) ?? (ORDERS.get('') as Order)).compare);
}
