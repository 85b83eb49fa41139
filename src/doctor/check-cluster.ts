import type { CompiledProject } from '../compile/model.ts';
import type { Product } from '../engines/hiveserver2/login.ts';
import { parseHiveUrl } from '../engines/hiveserver2/url.ts';
import type { Problem } from '../errors/errors.ts';
import { impalaProblems } from '../impala/limits.ts';
import type { Deferred } from '../project/model.ts';
import { deferredProblem, fillFromEnv, type ProcessEnv } from '../project/process-env.ts';
import { stagingProblems } from '../project/staging-key.ts';

/** The mistakes about an environment's cluster that show without a server. */
export function checkCluster(project: CompiledProject, env: ProcessEnv): Problem[] {
  const { engine, impala, staging } = project.environment;
  return [
    ...urlProblems('HiveServer2', engine, env),
    ...urlProblems('Impala', impala?.url, env),
    ...impalaProblems(project),
    ...stagingProblems(staging, env),
  ];
}

/** One that needs an unset variable is left to the command that connects. */
function urlProblems(product: Product, setting: Deferred | undefined, env: ProcessEnv): Problem[] {
  const { text, unset } = fillFromEnv(setting?.text ?? '', env);
  const url = parseHiveUrl(text, product);
  return setting && unset.length === 0 && 'cause' in url ? [deferredProblem(setting, url.cause, url.remedy)] : [];
}
