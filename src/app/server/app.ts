import type { RequestListener } from 'node:http';
import { getRequestListener, type HttpBindings, RequestError } from '@hono/node-server';
import { type Context, Hono } from 'hono';
import { ConfigError, isTransient, OperationError } from '../../base/errors/errors.ts';
import { formatError } from '../../base/errors/format.ts';
import { settledOrAborted } from '../../base/signals.ts';
import type { Daemon } from '../daemon/daemon.ts';
import type { DaemonSession } from '../daemon/daemon-session.ts';
import type { Log } from '../daemon/log.ts';
import { type Access, checkSite, checkToken } from './access.ts';
import type { Dashboards } from './dashboard/dashboards.ts';
import { HttpError } from './http-error.ts';
import { openApiDocument } from './openapi.ts';
import { NO_SUCH_SCREEN, readPageFiles, withRelativeLinks } from './page-files.ts';
import { parseInput, readJson } from './request.ts';
import { json, type Reply, toResponse } from './response.ts';
import type { Route } from './route.ts';
import { ROUTES } from './routes.ts';
import { checkServerId } from './server-status.ts';

/** The session is the one that was current when the request arrived. It still masks secrets after Redis is lost. */
type Env = { Bindings: HttpBindings & { readonly session?: DaemonSession } };

interface Services {
  readonly access: Access;
  readonly daemon: Daemon;
  readonly dashboards: Dashboards;
  readonly log: Log;
}

const NO_REDIS = 'no connection to Redis';

export function createListener(services: Services): RequestListener {
  const app = createApp(services);
  return (incoming, outgoing) => {
    const env = { incoming, outgoing, session: services.daemon.current };
    return getRequestListener((request) => app.fetch(request, env), {
      // HTTP/1.0 needs no Host header, and some monitors send none.
      hostname: 'localhost',
      overrideGlobalObjects: false,
      autoCleanupIncoming: false,
      // A RequestError means that the Host and the path make no URL. That request is refused like one for an unknown path.
      errorHandler: (error) =>
        error instanceof RequestError
          ? app.fetch(new Request('http://localhost/malformed'), env)
          : toResponse(incoming, errorReply(services.log, env, error)),
    })(incoming, outgoing);
  };
}

/** Hono tries handlers in the order in which they are added, so each check covers all that is added after it. */
function createApp(services: Services): Hono<Env> {
  const { access, daemon } = services;
  const app = new Hono<Env>();

  // A monitor has no token, and may know this machine by any name.
  app.all('/healthz', ({ env }) => toResponse(env.incoming, healthReply(daemon)));

  // The page holds no data, and it is what asks the user for the token.
  for (const [path, file] of readPageFiles()) {
    app.get(path, ({ env, req }) => {
      checkSite(access, env.incoming.headers, { isPage: true });
      if (!file) throw new HttpError(500, 'the page has not been built', 'Run npm run build, and start again.');
      return toResponse(env.incoming, withRelativeLinks(file, req.path));
    });
  }
  // A browser that is sent to any other path cannot give the token, and is better served by words than by JSON.
  app.get('*', async ({ env, req }, next) => {
    if (/^\/(api\/|metrics$)/.test(req.path) || !req.header('accept')?.includes('text/html')) return next();
    checkSite(access, env.incoming.headers, { isPage: true });
    return toResponse(env.incoming, NO_SUCH_SCREEN);
  });

  app.use(({ env }, next) => {
    checkSite(access, env.incoming.headers);
    checkToken(access, env.incoming.headers);
    return next();
  });
  app.get('/api/openapi.json', ({ env }) => toResponse(env.incoming, json(openApiDocument(ROUTES))));
  for (const route of ROUTES)
    app.on(route.method, honoPath(route), async (c) => toResponse(c.env.incoming, await callRoute(services, route, c)));
  for (const route of ROUTES) {
    const allow = ROUTES.flatMap(({ method, path }) => (path === route.path ? method : [])).join(', ');
    app.all(honoPath(route), () => {
      throw new HttpError(405, `that route takes ${allow}`, undefined, { allow });
    });
  }
  app.all('*', () => {
    throw new HttpError(404, 'there is no such route', 'They are listed in /api/openapi.json.');
  });
  app.onError((error, { env }) => toResponse(env.incoming, errorReply(services.log, env, error)));
  return app;
}

function honoPath({ path }: Route): string {
  return path.replace(/\{(\w+)\}/g, ':$1');
}

async function callRoute({ access, daemon, dashboards }: Services, route: Route, c: Context<Env>): Promise<Reply> {
  const { incoming } = c.env;
  const { readOnly } = access;
  if (route.method === 'POST' && readOnly)
    throw new HttpError(403, 'this server is read-only', 'Use the skep command, or start it without --read-only.');
  const hasBody = route.method === 'POST' && route.input;
  const input = parseInput(route, hasBody ? await readJson(incoming) : new URL(c.req.url).searchParams);

  if (route.takesUpEdits && !(await daemon.takeUpEdits()))
    throw new HttpError(503, "the project's files keep changing", 'Try again when they have all been written.');
  const session = route.answersAlways ? daemon.latest : daemon.current;
  if (!session) throw new HttpError(503, NO_REDIS, 'Try again when it is back.');
  const context = {
    session,
    dashboard: dashboards.forSession(session),
    params: c.req.param(),
    user: `web@${incoming.socket.remoteAddress?.replace(/^::ffff:/, '')}`,
    readOnly,
    definitionsError: daemon.refusal,
    redisError: daemon.redisProblem?.message,
  };
  if (route.answersAlways) return route.handle(context, input);
  checkServerId(session, incoming.headers['skep-server']);
  const reply = session.requests.during(route.handle(context, input));
  const { signal: redisLost } = session.workspace.state.connections;
  await settledOrAborted([redisLost], reply);
  if (redisLost.aborted) throw new HttpError(503, NO_REDIS, 'Try again when it is back.');
  return reply;
}

function healthReply(daemon: Daemon): Reply {
  if (!daemon.current) return json({ status: NO_REDIS }, 503);
  return daemon.redisProblem ? json({ status: 'Redis takes no writes' }, 503) : json({ status: 'ok' });
}

function errorReply(log: Log, { incoming, session }: Env['Bindings'], error: unknown): Reply {
  const text = session?.workspace.statementLog.maskError(formatError(error)) ?? formatError(error);
  if (error instanceof HttpError) return json({ error: text }, error.status, error.headers);
  if (error instanceof ConfigError) return json({ error: text }, 400);
  if (!(error instanceof OperationError) && !incoming.readableAborted)
    log('error', 'request failed', { path: incoming.url?.split('?')[0], error: text });
  return json({ error: text }, isTransient(error) ? 503 : 500);
}
