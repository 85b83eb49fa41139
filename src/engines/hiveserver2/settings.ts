import { join, resolve } from 'node:path';
import type { CompiledProject } from '../../compile/model.ts';
import { Fault } from '../../errors/errors.ts';
import type { Deferred } from '../../project/model.ts';
import { deferredMistake, type ProcessEnv, resolveDeferred } from '../../project/process-env.ts';
import { FolderStaging } from '../../stores/folder-staging.ts';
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
  /** Throws if the environment has none: it is needed only for jars and source files. */
  staging(): Staging;
}

export function hiveSettings(project: CompiledProject, engine: Deferred, env: ProcessEnv): HiveSettings {
  const { user, password, staging, concurrency } = project.environment;
  const url = parseHiveUrl(resolveDeferred(engine, env));
  if ('cause' in url) throw deferredMistake(engine, url.cause, url.remedy);
  const login = {
    ...url,
    user: url.user ?? (user && resolveDeferred(user, env)),
    password: url.password ?? (password && resolveDeferred(password, env)),
  };
  return { login, sessions: concurrency, staging: () => openStaging(project.root, login, staging, env) };
}

function openStaging(root: string, login: Login, setting: Deferred | undefined, env: ProcessEnv): Staging {
  if (!setting) {
    if (/^(localhost|127\.[\d.]+|::1)$/.test(login.host)) return new FolderStaging(join(root, '.skep', 'staging'));
    throw new Fault(`${login.host} cannot read this machine's jars and source files`, {
      remedy: 'Add staging: file:///path to the environment in env.yml, naming a folder that both have mounted.',
    });
  }
  const text = resolveDeferred(setting, env);
  const scheme = /^(\w+):\/\//.exec(text)?.[1];
  if (scheme && scheme !== 'file') {
    throw deferredMistake(
      setting,
      `this version of Skep cannot stage files on ${scheme}://`,
      'Name a file:// folder that the server has mounted too.',
    );
  }
  return new FolderStaging(resolve(root, text.replace(/^file:(\/\/)?/, '')));
}
