import { randomUUID } from 'node:crypto';
import manifest from '../../../package.json' with { type: 'json' };
import { checksum } from '../../model/checksum.ts';
import { projectName } from '../../state/key-prefix.ts';
import type { DaemonSession } from '../daemon/daemon-session.ts';
import type { About } from './api-types.ts';
import { HttpError } from './http-error.ts';
import { get, type RequestContext, type Route } from './route.ts';
import { serverStatus } from './status-schemas.ts';

const sessionIds = new WeakMap<DaemonSession, string>();

/** It waits for neither Redis nor the engine, so a caller can tell a slow request from a server that hangs. */
export const SERVER_STATUS_ROUTE: Route = {
  ...get('/api/server', 'getServerStatus', 'Which server this is, and what keeps it from working', {
    output: serverStatus,
    async handle(context) {
      const { session, dashboard, definitionsError, redisError } = context;
      const { statementLog } = session.workspace;
      const definitions = sessionIds.get(session) ?? randomUUID();
      sessionIds.set(session, definitions);
      return {
        about: describeServer(context),
        id: serverId(session),
        time: new Date().toISOString(),
        definitions,
        definitionsError: definitionsError && statementLog.mask(definitionsError),
        redisError: redisError && statementLog.maskError(redisError),
        ...(redisError ? { checking: false } : dashboard.scanStatus()),
      };
    },
  }),
  answersAlways: true,
};

export function describeServer({ session, readOnly }: Pick<RequestContext, 'session' | 'readOnly'>): About {
  const { project, engine: warehouse } = session.workspace;
  const { name: environment, timezone } = project.environment;
  // The page must open while the server is down, so this never connects to it.
  const engine = warehouse.isLocal ? 'embedded' : (warehouse.knownDialect?.() ?? 'hive');
  const deferTo = project.deferral?.base.environment.name;
  return { project: projectName(project), environment, deferTo, engine, timezone, readOnly, version: manifest.version };
}

/** A page that was opened for one environment must neither show nor build another that now has its address. */
export function checkServerId(session: DaemonSession, expected: string | string[] | undefined): void {
  if (expected === undefined || expected === serverId(session)) return;
  throw new HttpError(412, 'this is now another project, environment or version of Skep', 'Reload the page.');
}

function serverId({ workspace: { project } }: DaemonSession): string {
  return checksum([projectName(project), project.environment.name, manifest.version]);
}
