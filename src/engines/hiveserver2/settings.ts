import { join } from 'node:path';
import type { CompiledProject } from '../../compile/model.ts';
import { Fault } from '../../errors/errors.ts';
import type { Deferred, Statistics } from '../../project/model.ts';
import { deferredMistake, type ProcessEnv, resolveDeferred } from '../../project/process-env.ts';
import { FolderStaging } from '../../stores/folder-staging.ts';
import { openStaging } from '../../stores/open-staging.ts';
import type { Staging } from '../../stores/staging.ts';
import { parseHiveUrl } from './url.ts';

export interface Login {
  readonly host: string;
  readonly port: number;
  readonly database?: string;
  readonly user?: string;
  readonly password?: string;
}

export interface HiveSettings {
  readonly login: Login;
  readonly sessions: number;
  /** What is computed after each build. */
  readonly statistics?: Statistics;
  /** Throws if the environment has none: it is needed only for jars and source files. */
  staging(): Staging;
}

export function hiveSettings(project: CompiledProject, engine: Deferred, env: ProcessEnv): HiveSettings {
  const { user, password, staging, statistics, concurrency } = project.environment;
  const url = parseHiveUrl(resolveDeferred(engine, env));
  if ('cause' in url) throw deferredMistake(engine, url.cause, url.remedy);
  const login = {
    ...url,
    user: url.user ?? (user && resolveDeferred(user, env)),
    password: url.password ?? (password && resolveDeferred(password, env)),
  };
  return { login, sessions: concurrency, statistics, staging: () => stagingOf(project.root, login, staging, env) };
}

function stagingOf(root: string, login: Login, setting: Deferred | undefined, env: ProcessEnv): Staging {
  if (!setting) {
    if (/^(localhost|127\.[\d.]+|::1)$/.test(login.host)) return new FolderStaging(join(root, '.skep', 'staging'));
    throw new Fault(`${login.host} cannot read this machine's jars and source files`, {
      remedy: 'Add staging: file:///path to the environment in env.yml, naming a folder that both have mounted.',
    });
  }
  const negotiate = (): Promise<string> => Promise.reject(new Fault('this version of Skep has no Kerberos'));
  return openStaging(root, setting, env, { user: login.user, authorities: () => undefined, negotiate });
}
