import { expect, test } from 'vitest';
import { readPlanRequest, selectorsToText, textToSelectors } from '../../../src/app/web/plan/plan-request.ts';

test("a plan's address is read as the API reads it, and forces nothing without a selector", () => {
  const read = (query) => readPlanRequest(new URLSearchParams(query));
  expect(read('select=tag:a+&exclude=m.b&only=1')).toEqual({
    select: ['tag:a+'],
    exclude: ['m.b'],
    force: false,
    readers: false,
    only: true,
  });
  expect(read('select=&force=true')).toMatchObject({ select: [], force: false });
});

test('typed selectors are split at spaces, but not within quotes or values', () => {
  expect(textToSelectors(` m.a+  'm.*' "m.b/city=New York" `)).toEqual(['m.a+', 'm.*', 'm.b/city=New York']);
  expect(textToSelectors(selectorsToText(["m.b/city=L'Isle  Adam", 'm.c']))).toEqual([
    'm.b/city=L%27Isle%20%20Adam',
    'm.c',
  ]);
});
