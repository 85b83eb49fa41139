import { closestName } from '../../../base/errors/suggest.ts';
import type { View } from '../../server/api-types.ts';
import { databaseOf, type Edge } from './picture.ts';
import { between, distances } from './reach.ts';

/** A larger project opens with its databases folded. */
const MAX_UNFOLDED_VIEWS = 30;
/** Unless the address gives a depth, a focus goes as deep as it can with this many views. */
const FOCUS_VIEWS = 15;

export interface Focus {
  readonly view: string;
  readonly depth: number;
  /** The depth at which nothing is left out. */
  readonly deepest: number;
  readonly leftOut: { readonly upstream: number; readonly downstream: number };
}

/** `to` depends on `from`, whichever way round the address names them, unless there is no path. */
export interface Path {
  readonly from: string;
  readonly to: string;
  readonly exists: boolean;
}

/** A part of the address that cannot be followed. */
export interface Problem {
  readonly key: string;
  readonly message: string;
  readonly suggestion?: string;
}

/** What the graph's address asks for. Without a focus or a path, that is the whole project. */
export interface Scope {
  readonly names: readonly string[];
  readonly edges: readonly Edge[];
  readonly focus?: Focus;
  readonly path?: Path;
  readonly folded: readonly string[];
  readonly unfolded: readonly string[];
  readonly opensFolded: boolean;
  readonly problems: readonly Problem[];
}

export function readScope(views: readonly View[], settings: URLSearchParams): Scope {
  const all = views.map(({ name }) => name);
  const edges = views.flatMap(edgesInto);
  const problems: Problem[] = [];
  const [focused, from, to] = ['focus', 'from', 'to'].map((key) => {
    const given = settings.get(key)?.trim().toLowerCase();
    if (!given || all.includes(given)) return given || undefined;
    problems.push({ key, message: `There is no view ${settings.get(key)}.`, suggestion: suggest(given, all) });
    return undefined;
  });
  const depth = settings.get('depth') ?? '';
  const isDepth = /^([1-9]\d*|all|)$/.test(depth);
  if (!isDepth) problems.push({ key: 'depth', message: `The depth is a number from 1, or all. It is not ${depth}.` });

  const start = from ?? focused ?? to;
  const part =
    start && to && start !== to ? pathOf(start, to, edges) : start && focusOf(start, isDepth ? depth : '', edges);
  // A part keeps the order in which views are built. The whole project is easier to look through by name.
  const { shown, ...chosen } = part || { shown: new Set(all) };
  const names = part ? all.filter((name) => shown.has(name)) : all.toSorted();

  const databases = [...new Set(names.map(databaseOf))].sort();
  const opensFolded = !part && names.length > MAX_UNFOLDED_VIEWS && databases.length > 1;
  const isFolded = (database: string): boolean =>
    opensFolded ? !settings.getAll('unfold').includes(database) : settings.getAll('fold').includes(database);
  return {
    ...chosen,
    names,
    edges: edges.filter((edge) => shown.has(edge.from) && shown.has(edge.to)),
    folded: databases.filter(isFolded),
    unfolded: databases.filter((database) => !isFolded(database)),
    opensFolded,
    problems,
  };
}

/** The settings of the address with which exactly these databases are folded. */
export function foldSettings(scope: Scope, folded: readonly string[]): Record<'fold' | 'unfold', readonly string[]> {
  const others = [...scope.unfolded, ...scope.folded].filter((database) => !folded.includes(database));
  return scope.opensFolded ? { fold: [], unfold: others } : { fold: folded, unfold: [] };
}

function edgesInto({ name, inputs }: View): Edge[] {
  return inputs.map(({ view, reach, optional }) => {
    const label = [reach, optional && 'optional'].filter(Boolean).join(', ');
    return { from: view, to: name, label, isDashed: optional };
  });
}

function suggest(given: string, names: readonly string[]): string | undefined {
  const withoutDatabase = names.find((name) => name.endsWith(`.${given}`));
  return withoutDatabase ?? closestName(given, names) ?? names.find((name) => name.includes(given));
}

function pathOf(one: string, other: string, edges: readonly Edge[]): { shown: Set<string>; path: Path } {
  const [forwards, backwards] = [between(one, other, edges), between(other, one, edges)];
  if (backwards.size > 0) return { shown: backwards, path: { from: other, to: one, exists: true } };
  return { shown: new Set([one, other, ...forwards]), path: { from: one, to: other, exists: forwards.size > 0 } };
}

function focusOf(view: string, asked: string, edges: readonly Edge[]): { shown: Set<string>; focus: Focus } {
  const [up, down] = [[...distances(view, edges, 'up')], [...distances(view, edges, 'down')]];
  const within = (depth: number): Set<string> =>
    new Set([...up, ...down].filter(([, distance]) => distance <= depth).map(([name]) => name));
  const deepest = Math.max(1, up.at(-1)?.[1] ?? 0, down.at(-1)?.[1] ?? 0);
  let depth = asked === 'all' ? deepest : Math.min(Number(asked || 1), deepest);
  while (!asked && depth < deepest && within(depth + 1).size <= FOCUS_VIEWS) depth++;
  const beyond = (side: typeof up): number => side.filter(([, distance]) => distance > depth).length;
  return {
    shown: within(depth),
    focus: { view, depth, deepest, leftOut: { upstream: beyond(up), downstream: beyond(down) } },
  };
}
