import { expect, onTestFinished, test, vi } from 'vitest';
import { compareOrigins } from '../../src/model/records/origin.ts';
import { replicatedRedis } from '../support/failover.ts';
import { startKafka } from '../support/kafka.ts';
import { SEED, useLoadHistories } from './load-histories.ts';

vi.mock('../../src/model/records/origin.ts', { spy: true });

const { keepsEveryLoadOnce, playHistories } = useLoadHistories();
const HISTORIES = Number(process.env.SKEP_TEST_HISTORIES ?? 3);

test(
  'after any history of loads, faults and losses of Redis, every load is in its tables and targets exactly once',
  () => playHistories(SEED, HISTORIES),
  90_000 * HISTORIES,
);

test('that holds for six more histories', { tags: 'long' }, () => playHistories(SEED + 1, 6));

test('that holds for an export to Kafka', { tags: 'long' }, async () => {
  const kafka = await startKafka();
  onTestFinished(kafka.stop);
  await playHistories(SEED + 2, HISTORIES, { kafka });
});

test('that holds for a row that comes after its deletion, with Redis lost between them', { tags: 'long' }, async () => {
  const calm = { file: 1, database: 1, purges: true, trouble: 'none', loss: 'none', n: 1 };
  const rounds = [
    calm,
    { ...calm, loss: 'emptied' },
    calm,
    { ...calm, trouble: 'a full refresh', loss: 'rolled back' },
  ];
  await keepsEveryLoadOnce(await replicatedRedis(), rounds);
});

test('that holds for tables that are widened between losses of Redis', { tags: 'long' }, async () => {
  const wider = { file: null, database: null, purges: false, trouble: 'wider tables', loss: 'none', n: 0 };
  const calm = { ...wider, file: 1, database: 1, trouble: 'none' };
  const rounds = [calm, { ...wider, loss: 'rolled back', n: 1 }, { ...wider, loss: 'emptied' }, calm];
  await keepsEveryLoadOnce(await replicatedRedis(), rounds);
});

test('that holds across renames, with Redis lost after them', { tags: 'long', timeout: 300_000 }, async () => {
  const renaming = { file: 1, database: null, trouble: 'a rename' };
  const rounds = ['none', 'emptied', 'rolled back'].map((loss, n) => ({ ...renaming, loss, n }));
  await keepsEveryLoadOnce(await replicatedRedis(), rounds);
});

test('that holds for a file with the same rows, with Redis lost after it', { tags: 'long' }, async () => {
  const again = { file: 1, database: null, trouble: 'a file that is written again', n: 1 };
  const rounds = ['emptied', 'rolled back', 'failed over'].map((loss) => ({ ...again, loss }));
  await keepsEveryLoadOnce(await replicatedRedis(), rounds);
});

test('that holds after forced runs that are interrupted', { tags: 'long' }, async () => {
  const forced = { file: 1, database: null, trouble: 'an interrupted run', loss: 'none' };
  const rounds = [
    { ...forced, n: 16 },
    { ...forced, file: null, n: 17 },
    { ...forced, n: 19, loss: 'rolled back' },
  ];
  await keepsEveryLoadOnce(await replicatedRedis(), rounds);
});

test('that check catches a build that cannot tell a load that it has', async () => {
  const rounds = [{ file: 1, database: null, trouble: 'none', loss: 'emptied', n: 0 }];
  compareOrigins.mockImplementation(() => 'new');
  const history = keepsEveryLoadOnce(await replicatedRedis(), rounds).finally(() => compareOrigins.mockReset());
  await expect(history).rejects.toThrow('to deeply equal');
});
