import { expect, test } from 'vitest';
import { layOut, ownEdges, zoomToFit } from '../../../src/app/web/graph/layout.ts';
import { foldSettings, readScope } from '../../../src/app/web/graph/scope.ts';
import { searchViews } from '../../../src/app/web/graph/search.ts';

const ROOM = { width: 1280, height: 620 };
const range = (length) => Array.from({ length }, (_, at) => at);

function view(name, inputs = [], tags = undefined) {
  return { name, tags, inputs: inputs.map((input) => ({ view: input, optional: false })) };
}

function scopeOf(views, query = '') {
  return readScope(views, new URLSearchParams(query));
}

function drawn(views, query = '') {
  const { names, edges, folded, focus } = scopeOf(views, query);
  const graph = { nodes: names.map((id) => ({ id, title: id })), edges, folded, chosen: focus ? [focus.view] : [] };
  return { graph, layout: layOut(graph, ROOM, (text) => text.length * 7.5) };
}

const spelled = (curves) => curves.map(({ from, to, label }) => `${from} ${label || '-'} ${to}`).sort();

const DIAMOND = [
  view('raw.a'),
  view('raw.other'),
  view('core.left', ['raw.a']),
  view('core.right', ['raw.a', 'raw.other']),
  view('core.far', ['core.right']),
  view('mart.z', ['core.left', 'core.far']),
  view('mart.aside', ['core.left']),
];
/** 1,000 views. Through the last of them, staging and core read each other. */
const LARGE = [
  ...range(20).map((n) => view(`raw.feed_${n}`)),
  ...range(300).map((n) => view(`staging.sessions_weekly_${n}`, [`raw.feed_${n % 20}`])),
  ...range(400).map((n) => view(`core.facts_${n}`, [`staging.sessions_weekly_${n % 300}`, 'raw.feed_0'])),
  ...range(279).map((n) => view(`mart.sums_${n}`, [`core.facts_${n}`])),
  view('staging.corrections', ['core.facts_0']),
];

test('a path has every view on any way between its ends, whichever end is named first', () => {
  for (const query of ['from=raw.a&to=mart.z', 'from=MART.Z&to=raw.a', 'focus=mart.z&to=raw.a']) {
    const { names, path } = scopeOf(DIAMOND, query);
    expect(names).toEqual(['raw.a', 'core.left', 'core.right', 'core.far', 'mart.z']);
    expect(path).toEqual({ from: 'raw.a', to: 'mart.z', exists: true });
  }
  expect(scopeOf(DIAMOND, 'from=core.left&to=core.right')).toMatchObject({
    names: ['core.left', 'core.right'],
    path: { exists: false },
  });
});

test('a focus counts what its depth leaves out', () => {
  expect(scopeOf(DIAMOND, 'focus=core.far&depth=1')).toMatchObject({
    names: ['core.right', 'core.far', 'mart.z'],
    focus: { depth: 1, deepest: 2, leftOut: { upstream: 2, downstream: 0 } },
  });
  expect(scopeOf(DIAMOND, 'focus=core.far').focus).toMatchObject({ depth: 2, leftOut: { upstream: 0 } });
  expect(scopeOf(LARGE, 'focus=raw.feed_1').focus).toMatchObject({ depth: 1, leftOut: { downstream: 34 } });
});

test.each([
  ['focus=core.lfet', 'There is no view core.lfet.', 'core.left'],
  ['focus=aside', 'There is no view aside.', 'mart.aside'],
  ['from=raw.a&to=nothing.like_it', 'There is no view nothing.like_it.', undefined],
  ['focus=raw.a&depth=0', 'The depth is a number from 1, or all. It is not 0.', undefined],
])('%s gets a message', (query, message, suggestion) => {
  expect(scopeOf(DIAMOND, query).problems.map((each) => [each.message, each.suggestion])).toEqual([
    [message, suggestion],
  ]);
});

test('a search takes words and tags, and puts the view of just that name first', () => {
  const views = [view('a.sales_eu', [], ['fin']), view('b.sales', [], ['finance']), view('b.costs', [], ['finance'])];
  const found = (text) => searchViews(views, text).map(({ name }) => name);
  expect(found(' SALES ')).toEqual(['b.sales', 'a.sales_eu']);
  expect(found('tag:fin')).toEqual(['a.sales_eu']);
  expect(found('tag:fina')).toEqual(['b.costs', 'b.sales']);
  expect(found('tag:finance sal')).toEqual(['b.sales']);
});

test('a large project opens folded, and its edges keep their counts and directions, also in a circle', () => {
  expect(spelled(drawn(LARGE).layout.curves)).toEqual([
    'core.* 1 staging.*',
    'core.* 279 mart.*',
    'raw.* 300 staging.*',
    'raw.* 400 core.*',
    'staging.* 400 core.*',
  ]);
  expect(foldSettings(scopeOf(LARGE), ['raw', 'core', 'mart'])).toEqual({ fold: [], unfold: ['staging'] });
  expect(foldSettings(scopeOf(DIAMOND), ['raw'])).toEqual({ fold: ['raw'], unfold: [] });
});

test('a view in a list has its own edges, to the very rows or to folded databases', () => {
  const { graph, layout } = drawn(LARGE, 'unfold=staging&unfold=core');
  expect(spelled(ownEdges(graph, layout, 'core.facts_0').curves)).toEqual([
    'core.facts_0 - staging.corrections',
    'core.facts_0 1 mart.*',
    'raw.* 1 core.facts_0',
    'staging.sessions_weekly_0 - core.facts_0',
  ]);
});

test.each([
  ['1,000 views, all unfolded', LARGE, 'unfold=raw&unfold=staging&unfold=core&unfold=mart'],
  ['a view with 415 readers', LARGE, 'focus=raw.feed_0'],
  ['a chain of 30', range(30).map((n) => view(`a.v${n}`, n ? [`a.v${n - 1}`] : [])), ''],
  ['40 databases that read nothing', range(40).map((n) => view(`d${n}.v`)), ''],
  ['40 databases that read one', [view('raw.a'), ...range(40).map((n) => view(`d${n}.v`, ['raw.a']))], ''],
])('the picture of %s has a place for each, none on another, and is no strip', (_, views, query) => {
  const { graph, layout } = drawn(views, query);
  const places = layout.blocks.flatMap(({ id, rows }) => (rows.size > 0 ? [...rows.keys()] : [id]));
  expect(places).toHaveLength(graph.nodes.length);
  const boxes = places.map((id) => layout.places.get(id));
  const overlap = (a, b) =>
    a.x + 1 < b.x + b.width && b.x + 1 < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
  expect(boxes.filter((a) => boxes.some((b) => a !== b && overlap(a, b)))).toEqual([]);
  expect(Math.max(layout.width / layout.height, layout.height / layout.width)).toBeLessThan(4);
  expect(zoomToFit(layout, ROOM)).toBeGreaterThan(graph.nodes.length > 100 ? 0.15 : 0.3);
});

test('of too many edges between databases the largest are drawn, and a database still has all of its own', () => {
  const views = range(16).flatMap((db) =>
    range(2).map((n) =>
      view(
        `d${db}.v${n}`,
        range(db).map((input) => `d${input}.v0`),
      ),
    ),
  );
  const { graph, layout } = drawn(views);
  expect(layout.curves.length + layout.hiddenEdges).toBe(120);
  expect(layout.hiddenEdges).toBeGreaterThan(0);
  expect(ownEdges(graph, layout, 'd7.*').curves).toHaveLength(15);
});

test('a picture that is a little too wide moves its boxes closer, and so opens whole', () => {
  const { graph } = drawn(range(7).map((n) => view(`m.v${n}`, n > 0 ? [`m.v${n - 1}`] : [])));
  const room = { width: 1150, height: 400 };
  const layout = layOut(graph, room, (text) => text.length * 7.5);
  expect(zoomToFit(layout, room)).toBeGreaterThan(0.92);
});
