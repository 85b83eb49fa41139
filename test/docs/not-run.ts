const INSTALLS =
  'It installs packages and takes minutes. test/end-to-end/install.slow.test.ts does the like in a new clone';

/** The fenced blocks that no test here runs: each one's section, how it starts, and why. */
export const NOT_RUN = [
  { place: 'README.md#skep', start: 'make first-run', reason: INSTALLS },
  { place: 'docs/start/installing.md#installing', start: 'npm install', reason: INSTALLS },
  { place: 'docs/start/concepts.md#views-partitions-and-sources', start: 'flowchart', reason: 'A diagram' },
  { place: 'docs/internals/architecture.md#architecture', start: 'files ─load→', reason: 'A diagram' },
  {
    place: 'docs/guides/moving-in.md#moving-in',
    start: 'skep infer jdbc:hive2',
    reason: 'It needs a HiveServer2. test/tools/infer/warehouse/moving-in.full.test.ts takes these steps on one',
  },
  ...['skep doctor', 'failed '].map((start) => ({
    place: 'docs/engines/locked-down.md#a-locked-down-hive',
    start,
    reason: 'It needs a locked-down HiveServer2. test/engines/hive/locked-down.full.test.ts takes these steps on one',
  })),
  {
    place: 'docs/guides/proxy.md#behind-a-proxy',
    start: 'server {',
    reason: 'It needs nginx. test/app/web/proxy.slow.test.ts has a proxy that does the same',
  },
  { place: 'docs/engines/connecting.md#the-url', start: 'jdbc:hive2://HOST', reason: 'A grammar' },
  {
    place: 'docs/internals/tests.md#older-versions-of-hive',
    start: 'make test-older',
    reason: 'It needs servers of Hive 2.3 and 3.1',
  },
  { place: 'docs/reference/project-files.md#project-files', start: 'env.yml', reason: 'A list of files' },
  {
    place: 'docs/reference/redis.md#the-smallest-acl',
    start: 'ACL SETUSER',
    reason: "The tests' own Redis users are made from it",
  },
  { place: 'docs/guides/scheduling.md#with-systemd', start: '# /etc/systemd', reason: 'It needs systemd' },
  { place: 'docs/internals/extending.md#extending-skep', start: 'make check', reason: 'It runs the tests' },
  ...[
    'exports:',
    'import type { TargetKind }',
    'import { mkdir',
    'import { textTarget }',
    'import { readFileSync }',
    'npx tsc',
  ].map((start) => ({
    place: 'docs/internals/extending.md#add-an-export-target',
    start,
    reason: "It changes Skep's own source",
  })),
];
