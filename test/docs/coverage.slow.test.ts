import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { blocksOf, isExcusedBy, PAGES, textOf } from './manual.ts';
import { NOT_RUN } from './not-run.ts';

const BLOCKS = PAGES.flatMap(blocksOf);

test('each fenced block is run by a test, or not-run.ts says why not', () => {
  const places = readdirSync(import.meta.dirname)
    .filter((name) => name.endsWith('.test.ts'))
    .flatMap((name) => [...textOf(`test/docs/${name}`).matchAll(/\bexamples\('([^']+)'\)/g)])
    .map(([, place]) => place);
  const left = BLOCKS.filter(({ page, place }) => !places.includes(page) && !places.includes(place))
    .filter((block) => !NOT_RUN.some((excuse) => isExcusedBy(excuse, block)))
    .map(({ place, text }) => `${place}: ${text.split('\n')[0]}`);
  expect(left).toEqual([]);
});

test('each entry of not-run.ts is for one block', () => {
  expect(NOT_RUN.filter((excuse) => BLOCKS.filter((block) => isExcusedBy(excuse, block)).length !== 1)).toEqual([]);
});

test.each(PAGES)('no fence of %s escapes the list of blocks', (page) => {
  expect(textOf(page).match(/^[ >]*(```|~~~)/gm) ?? []).toHaveLength(2 * blocksOf(page).length);
});
