import { expect, test } from 'vitest';
import { assessAge, withReport } from '../../../src/app/web/status/assess.ts';

const NOW = 1_000_000;
const ANSWERING = { answeredAt: NOW - 1000 };
const polled = (age, more = {}) => ({ updatedAt: NOW - age, everyMs: 1500, ...more });
const report = (id, about = {}) => ({ id, about: { project: 'shop', environment: 'dev', version: '1.0.0', ...about } });

test('polled data is old once its next version is late, and data that never changes is not', () => {
  const settled = { updatedAt: 0 };
  expect(assessAge(ANSWERING, [polled(11_000), polled(20_000, { everyMs: 15_000 }), settled], NOW).isOld).toBe(false);
  expect(assessAge(ANSWERING, [polled(100), polled(12_000)], NOW)).toEqual({ isOld: true, since: NOW - 12_000 });
});

test('data whose refresh has failed is old at once', () => {
  const age = assessAge(ANSWERING, [polled(2000, { error: 'unknown view' })], NOW);
  expect(age).toEqual({ isOld: true, since: NOW - 2000, error: 'unknown view' });
});

test('every screen is old in an outage, after a sleep, and after the clock was set back', () => {
  expect(assessAge({ ...ANSWERING, outage: { title: '' } }, [], NOW).since).toBe(NOW - 1000);
  expect([60_000, -60_000].map((jump) => assessAge(ANSWERING, [], NOW + jump).isOld)).toEqual([true, true]);
});

test('a page stays with the server that it was opened for, and goes on when that is back', () => {
  const first = withReport({}, report('a'), '1.0.0', 1);
  const upgraded = withReport(first, report('b', { version: '1.1.0' }), '1.0.0', 2);
  expect(upgraded).toMatchObject({ report: { id: 'a' }, answeredAt: 1 });
  expect(upgraded.outage.title).toBe('The server now runs Skep 1.1.0, and this page is from 1.0.0.');
  // So it is if the upgrade came while the page was asking for the token.
  expect(withReport({}, report('b', { version: '1.1.0' }), '1.0.0', 2).outage).toEqual(upgraded.outage);
  expect(withReport(upgraded, report('a'), '1.0.0', 3)).toEqual({ report: report('a'), answeredAt: 3 });
});
