import { execFileSync } from 'node:child_process';
import { REPOSITORY, SMALLEST_ACL, startRedis } from './servers.ts';

export default async function setup(project) {
  // Some tests run the real command, and must not find an old one.
  // `make test` has built it already, and one of its suites must not replace it under another.
  if (!process.env.SKEP_TEST_BUNDLED)
    execFileSync(process.execPath, ['scripts/bundle.js'], { cwd: REPOSITORY, stdio: 'inherit' });
  // Projects use the ACL of the docs, so a command that it lacks fails its feature's tests.
  const optional = ['+info', '+client|id', '+client|tracking', '&__redis__:invalidate'];
  const redis = await startRedis('--user', 'skep', 'on', 'nopass', ...SMALLEST_ACL, ...optional);
  project.provide('ledgerUrl', `redis://skep:x@127.0.0.1:${redis.port}`);
  project.provide('redisUrl', `redis://127.0.0.1:${redis.port}`);
  return redis.stop;
}
