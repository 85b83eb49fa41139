import { expect, test } from 'vitest';
import { masked } from '../../src/project/secrets.ts';

test('a secret is hidden whole, also when it holds another', () => {
  expect(masked('as loader with loader-x7Qp', ['loader', 'loader-x7Qp'])).toBe('as ****** with ***********');
});

test('secrets that overlap are both hidden', () => {
  expect(masked('an abcdefgh12, efgh12.', ['abcdefg', 'efgh12'])).toBe('an **********, ******.');
});
