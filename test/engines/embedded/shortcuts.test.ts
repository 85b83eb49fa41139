import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { dailyEvents, dayAfter, events, project } from '../../support/project.ts';

test('new and rebuilt partitions have one file each, and leave nothing in scratch', async () => {
  const p = project({ ...events(['2026-01-07', 1]), 'm.v': dailyEvents('2026-01-07', '2026-01-08') });
  await p.run();
  const rows = [7, 8, 9].map((day) => [`2026-01-0${day}`, day]);
  await p.write({ ...events(...rows), 'm.v': dailyEvents('2026-01-07', '2026-01-09') }).run();
  expect(await p.rows('SELECT dt, n FROM ${m.v}')).toEqual(rows);
  const table = join(p.root, `.skep/warehouse/${p.prefix}_m.db/v`);
  for (const [day] of rows)
    expect(readdirSync(join(table, `dt=${day}`))).toEqual([expect.stringMatching(/^\d{20}-\w+\.parquet$/)]);
  expect(readdirSync(join(p.root, '.skep/scratch'))).toEqual([]);
});

test('each long batch takes the rows of its own days, and no other', async () => {
  const rows = Array.from({ length: 240 }, (_, n) => [dayAfter('2025-01-01', n), n]);
  const view = { batch: 60, sql: 'SELECT n, `day` AS dt FROM ${raw.events}' };
  const strays = [
    ['2024-12-31', -1],
    ['2025-01-32', -2],
    ['', -3],
  ];
  const p = project({ ...events(...rows, ...strays), 'm.v': dailyEvents('2025-01-01', rows.at(-1)?.[0], view) });
  await p.configure({ concurrency: 1 }).run();
  expect(await p.rows('SELECT dt, n FROM ${m.v}')).toEqual(rows);
});

test("a new partition's folder is as open to a group as the umask says", async () => {
  const p = project({ ...events(['2026-01-09', 1]), 'm.v': dailyEvents('2026-01-09') });
  const before = process.umask(0o002);
  await p.run().finally(() => process.umask(before));
  expect(statSync(join(p.root, `.skep/warehouse/${p.prefix}_m.db/v/dt=2026-01-09`)).mode & 0o777).toBe(0o775);
});
