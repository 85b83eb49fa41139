import { expect, test } from 'vitest';
import { campaign } from './campaign.ts';

// `make chaos` runs the long campaigns. Only they fill a disk, which takes the right to mount one.
const isLong = process.env.SKEP_TEST_CHAOS === 'long';
const seed = Number(process.env.SKEP_TEST_SEED ?? 1);
const KINDS = ['kill a worker', 'kill a coordinator', 'kill Redis', 'suspend', 'drop connections'];

test.each([
  { engine: 'the embedded engine', kinds: isLong ? [...KINDS, 'full disk'] : KINDS, count: isLong ? 300 : 20 },
  { engine: 'Hive', isHive: true, kinds: [...KINDS, 'restart Hive'], count: isLong ? 36 : 6 },
])(
  'after $count faults on $engine, all is as after a clean build',
  { timeout: isLong ? 7_200_000 : 900_000 },
  async (options) => {
    const { halves: _, falselyFresh: __, ...seen } = await campaign({ ...options, seed });
    console.log(`seed ${seed}: ${JSON.stringify(seen)}`);
    // A campaign that struck nothing, or looked at nothing, would prove nothing.
    expect(seen.duringBuild).toBeGreaterThan(options.count / 2);
    expect(Math.min(seen.reads, seen.freshChecked)).toBeGreaterThan(0);
  },
);
