import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { CachedValue } from '../../../src/app/server/dashboard/cached-value.ts';

beforeEach(() => vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] }));
afterEach(() => vi.useRealTimers());

/** Each value takes a second, and is the number of its making. */
function counter(fails = () => false, policy = {}, cost = () => 1000) {
  let made = 0;
  const make = () => new Promise((resolve, reject) => setTimeout(fails(++made) ? reject : resolve, cost(made), made));
  const cached = new CachedValue(make, {
    freshMs: 100,
    costFactor: 2,
    waitMs: 50,
    maxStaleMs: 10_000,
    overdueMs: 2000,
    ...policy,
  });
  const after = async (milliseconds) => {
    const value = cached.get().catch((error) => `failed ${error}`);
    await vi.advanceTimersByTimeAsync(milliseconds);
    return Promise.race([value, 'pending']);
  };
  return { cached, after, made: () => made };
}

test('it rests in proportion to its cost, then gives the last value while the next is made once', async () => {
  const { after, made } = counter();
  expect([await after(1000), await after(1900), await after(200), made()]).toEqual([1, 1, 1, 1]);
  expect([await after(60), await after(1000), await after(1), made()]).toEqual([1, 1, 2, 2]);
});

test('a value that is too old is not given', async () => {
  const { after } = counter();
  await after(60_000);
  expect([await after(500), await after(500)]).toEqual(['pending', 2]);
});

test('a refresh that fails while the caller waits is an error, not the last value', async () => {
  const cached = new CachedValue(() => Promise.reject(new Error('away')), { waitMs: 50, maxStaleMs: Infinity }, 'old');
  await expect(cached.get()).rejects.toThrow('away');
});

test('what was begun before an expiry does not count as fresh, and a failure is tried again', async () => {
  const { cached, after, made } = counter((count) => count === 1);
  expect(await after(1000)).toBe('failed 1');
  await after(500);
  cached.expire();
  await after(500);
  await after(1);
  expect(made()).toBe(3);
});

const hangsOnce = (count) => (count === 2 ? 3_600_000 : 1000);

test('while refreshes hang or keep failing, the last value is soon no longer given', async () => {
  const failing = counter((count) => count > 1).after;
  expect([await failing(3100), await failing(3100), await failing(1000)]).toEqual([1, 1, 'failed 3']);
  const hanging = counter(undefined, {}, hangsOnce).after;
  expect([await hanging(3100), await hanging(3100), await hanging(1000)]).toEqual([1, 1, 'pending']);
});

test('a value that is always given is overdue while its refresh hangs, and that does not lengthen its rest', async () => {
  const { cached, after, made } = counter(undefined, { givesOverdue: true, maxStaleMs: Infinity }, hangsOnce);
  await after(3100);
  expect([await after(2000), cached.isOverdue, await after(2000), cached.isOverdue]).toEqual([1, false, 1, true]);
  await after(3_600_000);
  expect([cached.isOverdue, await after(1), made()]).toEqual([false, 'pending', 3]);
});

test('the time for which the machine slept counts', async () => {
  const { after } = counter();
  await after(1000);
  vi.setSystemTime(Date.now() + 8 * 3_600_000);
  expect([await after(500), await after(500)]).toEqual(['pending', 2]);
});
