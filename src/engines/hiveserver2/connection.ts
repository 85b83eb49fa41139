import type { Socket } from 'node:net';
import hive from 'hive-driver';
import { codeOf, Fault, messageOf } from '../../errors/errors.ts';
import type { Reply } from './protocol.ts';
import type { Login } from './settings.ts';

const CONNECT_MS = 20_000;
const { TCLIService, TCLIService_types } = hive.thrift;

type Method =
  | 'openSession'
  | 'closeSession'
  | 'executeStatement'
  | 'getOperationStatus'
  | 'cancelOperation'
  | 'closeOperation'
  | 'getResultSetMetadata'
  | 'fetchResults';

/** One socket to HiveServer2. hive-driver's calls hang for good when it dies, so here each one ends. */
export class Connection {
  private readonly death = new AbortController();
  private driver?: InstanceType<typeof hive.HiveDriver>;
  private socket?: Socket;

  constructor(private readonly login: Login) {}

  get isAlive(): boolean {
    return !this.death.signal.aborted;
  }

  private get label(): string {
    return `HiveServer2 at ${this.login.host}:${this.login.port}`;
  }

  async open(): Promise<void> {
    const { host, port, user, password } = this.login;
    const client = new hive.HiveClient(TCLIService, TCLIService_types).on('error', (error) => this.lose(error));
    const plain = new hive.auth.PlainTcpAuthentication({ username: user, password });
    const watched: Pick<typeof plain, 'authenticate'> = {
      authenticate: (transport) => {
        const authenticated = plain.authenticate(transport);
        this.socket = (transport.getTransport() as Socket).setKeepAlive(true, 30_000).on('close', () => this.lose());
        return authenticated;
      },
    };
    try {
      await this.within(CONNECT_MS, client.connect({ host, port }, new hive.connections.TcpConnection(), watched));
    } catch (error) {
      this.destroy();
      throw this.connectFault(error);
    }
    this.driver = new hive.HiveDriver(TCLIService_types, client.getClient());
  }

  /** A call that misses its deadline ends the connection, whose replies would be out of step from then on. */
  call<Answer>(method: Method, request: object, milliseconds: number): Promise<Answer & Reply> {
    const send = this.driver?.[method] as (request: object) => Promise<Answer & Reply>;
    return this.within(milliseconds, send.call(this.driver, request));
  }

  /** The server then closes the session, and cancels whatever it was running. */
  destroy(reason: unknown = new Fault(`the connection to ${this.label} was closed`, { passing: true })): void {
    this.death.abort(reason);
    this.socket?.destroy();
  }

  private lose(error?: unknown): void {
    const why = error ? ` (${codeOf(error) ?? messageOf(error)})` : '';
    this.destroy(new Fault(`lost the connection to ${this.label}${why}`, { passing: true }));
  }

  private within<T>(milliseconds: number, work: Promise<T>): Promise<T> {
    const { signal } = this.death;
    return new Promise((resolve, reject) => {
      const onDeath = (): void => settle(() => reject(signal.reason));
      const deadline = setTimeout(() => {
        this.destroy(new Fault(`${this.label} did not answer in ${milliseconds / 1000} s`, { passing: true }));
      }, milliseconds);
      const settle = (outcome: () => void): void => {
        clearTimeout(deadline);
        signal.removeEventListener('abort', onDeath);
        outcome();
      };
      signal.addEventListener('abort', onDeath);
      work.then(
        (answer) => settle(() => resolve(answer)),
        (error) => settle(() => reject(error)),
      );
      if (signal.aborted) onDeath();
    });
  }

  private connectFault(error: unknown): Fault {
    if (messageOf(error).startsWith('Authentication error')) {
      const said = messageOf(error)
        .replace(/[^ -~]+/g, ' ')
        .slice(0, 200);
      return new Fault(`${this.label} refused the login: ${said}`, {
        remedy: 'Check user and password in env.yml, and that the server takes a plain login on its binary port.',
      });
    }
    if (error instanceof Fault) {
      return new Fault(error.message, {
        passing: true,
        remedy: 'Check that this is its binary port, and that it wants neither TLS nor Kerberos.',
      });
    }
    return new Fault(`cannot connect to ${this.label} (${codeOf(error) ?? messageOf(error)})`, {
      passing: true,
      remedy: 'Check that it is running, and the engine URL in env.yml or SKEP_ENGINE.',
    });
  }
}
