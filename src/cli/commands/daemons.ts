import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Daemon } from '../../daemon/daemon.ts';
import { Definitions, type Loaded } from '../../daemon/definitions.ts';
import { jsonLog, type Log } from '../../daemon/log.ts';
import { codeOf, Fault, messageOf, mistake } from '../../errors/errors.ts';
import { processName } from '../../processes.ts';
import { startServer } from '../../server/server.ts';
import { parseInstant } from '../instant.ts';
import { EXIT, type Invocation } from '../invocation.ts';

const DEFAULT_PORT = 4747;

export function serve(call: Invocation): Promise<number> {
  return runDaemon(call, true);
}

export function worker(call: Invocation): Promise<number> {
  return runDaemon(call, false);
}

async function runDaemon(call: Invocation, isScheduler: boolean): Promise<number> {
  const { root, flags, terminal } = call;
  if (flags.port !== undefined && !(/^\d+$/.test(flags.port) && Number(flags.port) < 2 ** 16))
    throw mistake(`--port ${flags.port} is not a port`, 'Give a number up to 65535, or 0 for any free one.');
  const { env } = terminal;
  const log = jsonLog(terminal.stdout);
  const definitions = new Definitions(root, flags.env, env);
  const load = (): Promise<Loaded> => definitions.load(new Date());
  const loaded = await (isScheduler ? call.tellingOfMistakes(load) : load());
  const { environment, views } = loaded.project;
  const offsetMs = flags.now === undefined ? 0 : parseInstant(flags.now, environment.timezone).getTime() - Date.now();
  const signal = terminal.interruption();
  const drain = terminal.termination();
  const daemon = new Daemon(definitions, { env, log, isScheduler, strict: flags.strict, offsetMs, signal });
  const server = isScheduler ? await listen(flags.port, daemon, log) : undefined;
  try {
    await daemon.start(loaded);
    const { port } = (server?.address() ?? {}) as Partial<AddressInfo>;
    log('info', 'started', { process: processName(), environment: environment.name, views: views.size, port });
    await daemon.runUntil(drain);
  } finally {
    server?.close().closeAllConnections();
  }
  log('info', 'stopped');
  return signal.aborted ? EXIT.interrupted : EXIT.done;
}

/** A second instance on one machine does without the default port. */
function listen(port: string | undefined, daemon: Daemon, log: Log): Promise<Server | undefined> {
  return startServer(Number(port ?? DEFAULT_PORT), () => daemon.isHealthy).catch((error) => {
    const cause = `cannot listen on 127.0.0.1:${port ?? DEFAULT_PORT} (${codeOf(error) ?? messageOf(error)})`;
    if (port !== undefined) throw new Fault(cause, { remedy: 'Choose another with --port.' });
    log('warn', 'warning', { message: `${cause}; going on without a port` });
    return undefined;
  });
}
