import type { CompiledProject } from '../compile/model.ts';
import type { Login } from '../engines/hiveserver2/login.ts';
import { Session } from '../engines/hiveserver2/session.ts';
import { loginOf } from '../engines/hiveserver2/settings.ts';
import type { Result } from '../engines/result.ts';
import { messageOf } from '../errors/errors.ts';
import type { Journal } from '../journal/journal.ts';
import type { Impala } from '../project/model.ts';
import type { ProcessEnv } from '../project/process-env.ts';

/** A long build can lie between two statements. */
const EXPIRED = /session expired|invalid session id/i;

/** One session on any Impala daemon, opened when it is first needed. It runs one statement at a time. */
export class ImpalaClient {
  private login?: Login;
  private session?: Session;

  constructor(
    private readonly project: CompiledProject,
    private readonly env: ProcessEnv,
    private readonly journal: Journal,
  ) {}

  async run(statement: string, signal?: AbortSignal): Promise<Result> {
    try {
      return await this.send(statement, signal);
    } catch (error) {
      if (!EXPIRED.test(messageOf(error))) throw error;
      await this.close();
      return this.send(statement, signal);
    }
  }

  private async send(statement: string, signal?: AbortSignal): Promise<Result> {
    if (!this.session?.isAlive) {
      await this.close();
      const { root, environment } = this.project;
      const { url, user = environment.user, password = environment.password } = environment.impala as Impala;
      this.login ??= loginOf('Impala', { url, user, password }, root, this.env);
      this.session = await Session.open(this.login, this.journal, [], signal);
    }
    return this.session.run(statement, signal);
  }

  async close(): Promise<void> {
    await this.session?.close();
    this.session = undefined;
  }
}
