import { execFileSync } from 'node:child_process';
import { REPOSITORY, startRedis } from './servers.ts';

export default async function setup(project) {
  // Some tests run the real command, and must not find an old one.
  execFileSync(process.execPath, ['scripts/bundle.js'], { cwd: REPOSITORY, stdio: 'inherit' });
  const redis = await startRedis();
  project.provide('redisUrl', `redis://127.0.0.1:${redis.port}`);
  return redis.stop;
}
