import { resolve } from 'node:path';
import type { Deferred } from '../project/model.ts';
import { deferredMistake, type ProcessEnv, resolveDeferred } from '../project/process-env.ts';
import { FolderStaging } from './folder-staging.ts';
import type { Staging } from './staging.ts';

/** What a store may use of the way in to HiveServer2. */
export interface ClusterAccess {
  readonly user?: string;
  /** The authorities to trust, as PEM. Undefined for the system's. */
  authorities(): string[] | undefined;
  /** A Kerberos token for the HTTP service of a host, in base64. Throws a Fault that says why there is none. */
  negotiate(host: string): Promise<string>;
}

/** Connects to nothing yet. */
export function openStaging(root: string, setting: Deferred, env: ProcessEnv, _access: ClusterAccess): Staging {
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
