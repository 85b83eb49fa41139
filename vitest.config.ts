import { defineConfig } from 'vitest/config';

// *.engine.test.ts runs in both projects: on the embedded engine in "quick", and on HiveServer2 in "full".
// *.full.test.ts needs that server, or is too slow for daily work.
export default defineConfig({
  test: {
    globalSetup: ['test/support/start-redis.ts'],
    projects: [
      {
        test: {
          name: 'quick',
          include: ['test/**/*.test.ts'],
          exclude: ['test/**/*.full.test.ts'],
          testTimeout: 90_000,
          hookTimeout: 90_000,
          maxWorkers: 2,
        },
      },
      {
        test: {
          name: 'full',
          include: ['test/**/*.{engine,full}.test.ts'],
          globalSetup: ['test/support/start-hive.ts'],
          // They share one server, and some count its sessions.
          fileParallelism: false,
          sequence: { groupOrder: 1 },
          testTimeout: 900_000,
          hookTimeout: 900_000,
        },
      },
    ],
  },
});
