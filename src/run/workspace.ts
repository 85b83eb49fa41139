import { realpathSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Redis } from 'ioredis';
import { checksum } from '../compile/checksum.ts';
import type { CompiledProject } from '../compile/model.ts';
import type { Engine } from '../engines/engine.ts';
import { openEngine } from '../engines/open-engine.ts';
import type { Problem } from '../errors/errors.ts';
import { Journal } from '../journal/journal.ts';
import { History } from '../ledger/history.ts';
import { Ledger } from '../ledger/ledger.ts';
import { deferredMistake, type ProcessEnv, resolveDeferred } from '../project/process-env.ts';
import { RedisConnections, type RedisPlace } from '../redis/connection.ts';
import { FileSources } from '../sources/file-source.ts';
import { scratchOf, sweep } from '../stores/scratch.ts';

/** A project's engine, ledger and sources in one environment. */
export interface Workspace {
  readonly project: CompiledProject;
  readonly engine: Engine;
  readonly ledger: Ledger;
  readonly history: History;
  readonly journal: Journal;
  readonly files: FileSources;
  readonly env: ProcessEnv;
  readonly redis: Redis;
  readonly connections: RedisConnections;
  /** Of every Redis key. */
  readonly prefix: string;
  readonly leaseMs: number;
  readonly warnings: readonly Problem[];
  close(): Promise<void>;
}

const DEFAULT_LEASE_SECONDS = 15;

export async function openWorkspace(project: CompiledProject, env: ProcessEnv): Promise<Workspace> {
  const journal = new Journal(project, env);
  const engine = await openEngine(project, env, journal);
  const place = redisPlace(project, env);
  const connections = new RedisConnections(place);
  const files = new FileSources(project.root);
  try {
    const redis = await connections.open();
    // So hosts can be added to the engine's URL, or reordered, without losing the ledger.
    const prefixes = (engine.addresses ?? [engine.address]).map((address) => keyPrefix(project, address, place));
    const prefix = await Ledger.latest(redis, prefixes);
    return {
      project,
      engine,
      ledger: await Ledger.open(redis, prefix),
      history: new History(redis, prefix, project.environment.historyLimit),
      journal,
      files,
      env,
      redis,
      connections,
      prefix,
      leaseMs: Math.ceil(Math.max(0.1, Number(env.SKEP_LEASE_SECONDS) || DEFAULT_LEASE_SECONDS) * 1000),
      warnings: 'url' in place ? await evictionWarnings(redis) : [],
      async close(): Promise<void> {
        connections.close();
        await engine.close();
        await files.save();
        await sweep(scratchOf(project.root));
      },
    };
  } catch (error) {
    connections.close();
    await engine.close();
    throw error;
  }
}

function redisPlace({ root, environment }: CompiledProject, env: ProcessEnv): RedisPlace {
  if (!environment.redis) return { folder: join(root, '.skep', 'redis') };
  const url = resolveDeferred(environment.redis, env);
  if (/^rediss?:\/\//.test(url) && URL.canParse(url)) return { url };
  throw deferredMistake(
    environment.redis,
    'redis is not a Redis URL',
    'Write redis://host:6379 or rediss://user:password@host, with odd characters percent-encoded.',
  );
}

/**
 * A ledger describes one warehouse, so the engine's address is part of its name. A private Redis moves with its
 * project and needs no more. In a shared one, the pattern of databases tells apart projects of one name.
 * The braces keep all the keys in one slot of a Redis cluster.
 */
function keyPrefix({ root, environment }: CompiledProject, engine: string, place: RedisPlace): string {
  if ('folder' in place) return `skep:{${environment.name}@${engine}}`;
  // Every checkout has an embedded warehouse of its own, by whichever link it is reached.
  const home = engine === 'embedded' ? realpathSync(root) : undefined;
  const name = projectName({ root: home ?? root, environment });
  const address = home ? `embedded-${checksum(home)}` : engine;
  return `skep:{${name}:${environment.name}@${address}/${environment.database.replaceAll('{{db}}', '+')}}`;
}

export function projectName({ root, environment }: Pick<CompiledProject, 'root' | 'environment'>): string {
  // Folders whose names differ only in other characters must still differ.
  return environment.project ?? basename(root).replace(/[^\w.-]/gu, (char) => `%${char.codePointAt(0)?.toString(16)}`);
}

async function evictionWarnings(redis: Redis): Promise<Problem[]> {
  const policy = /^maxmemory_policy:(\S+)/m.exec(await redis.info('memory'))?.[1];
  if (!policy || policy === 'noeviction') return [];
  return [{ cause: `Redis may evict the ledger: its maxmemory-policy is ${policy}`, remedy: 'Set it to noeviction.' }];
}
