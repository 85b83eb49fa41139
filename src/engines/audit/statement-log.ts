import { AsyncLocalStorage } from 'node:async_hooks';
import { randomUUID } from 'node:crypto';
import { resolve } from 'node:path';
import { messageOf } from '../../base/errors/errors.ts';
import { processName, userName } from '../../base/system/processes.ts';
import { findReferencedObjects } from '../../hiveql/referenced-objects.ts';
import type { CompiledProject } from '../../model/compiled.ts';
import { fillFromEnv, type ProcessEnv } from '../../model/process-env.ts';
import { maskSecrets, maskValue, secretVariants } from '../../model/secrets.ts';
import { AuditLog } from './audit-log.ts';
import type { BuildPrograms } from './build-programs.ts';

/** For whom statements are being sent. Without a context, they are sent for whoever started the process. */
export interface StatementContext {
  readonly user: string;
  readonly run?: string;
  readonly view: string;
  readonly programs?: BuildPrograms;
  /** By `database.table`: the partitions that the build is declared to read. */
  readonly partitionsRead?: ReadonlyMap<string, readonly string[]>;
  /** Adds a warning to the build. */
  readonly warn?: (text: string) => void;
  /** Gets each statement, without its secrets. */
  onStatement(statement: string): void;
  /** Gets each statement again once it has ended. */
  onStatementEnd?(statement: string, hasFailed: boolean): void;
}

/** Sees every statement on its way to an engine. */
export class StatementLog {
  private readonly contexts = new AsyncLocalStorage<StatementContext>();
  private readonly audit?: AuditLog;
  private readonly environment: string;
  private readonly secrets: readonly string[];
  /** The environment's secrets, as they were given. */
  readonly secretValues: readonly string[];
  private running = 0;

  constructor({ root, environment }: CompiledProject, env: ProcessEnv) {
    const { audit, password, impala, engines, secrets, name } = environment;
    this.audit = audit && new AuditLog({ ...audit, file: resolve(root, audit.file) });
    this.environment = name;
    const passwords = [password, impala?.password, ...[...(engines?.values() ?? [])].map((each) => each.password)];
    const plain = [...secrets, ...passwords.map((each) => fillFromEnv(each?.text ?? '', env).text)];
    this.secretValues = plain;
    this.secrets = plain.flatMap(secretVariants);
  }

  /** That of the build that the caller is part of, if any. */
  get context(): StatementContext | undefined {
    return this.contexts.getStore();
  }

  /** Hides the secrets in a text, so that it may be stored or shown. */
  mask(text: string): string {
    return maskSecrets(text, this.secrets);
  }

  /** Masks a value from a row. Call it before a message cuts or quotes the value. */
  maskValue(value: string): string {
    return maskValue(value, this.secrets);
  }

  /** Masks the targets of exports, whose paths can hold secrets too. */
  maskTargets<Export extends { readonly to: string }>(exports: readonly Export[] | undefined): Export[] | undefined {
    return exports?.map((each) => ({ ...each, to: this.mask(each.to) }));
  }

  /** Also masks secrets in lower case, since that is how an error spells one that it took for a name. */
  maskError(text: string): string {
    return maskSecrets(
      this.mask(text),
      this.secrets.map((secret) => secret.toLowerCase()),
    );
  }

  async withContext<T>(context: StatementContext, work: () => Promise<T>): Promise<T> {
    this.running++;
    try {
      return await this.contexts.run(context, work);
    } finally {
      // Node consults every enabled storage for each promise, and holds on to it.
      if (--this.running === 0) this.contexts.disable();
    }
  }

  /** A statement that writes is logged before it is sent too, so that none is missing after a crash. */
  async send<T>(text: string, work: () => Promise<T>): Promise<T> {
    const { context } = this;
    const statement = this.mask(text);
    context?.onStatement(statement);
    let hasFailed = true;
    try {
      const result = await this.audited(statement, context, work);
      hasFailed = false;
      return result;
    } finally {
      context?.onStatementEnd?.(statement, hasFailed);
    }
  }

  private async audited<T>(
    statement: string,
    context: StatementContext | undefined,
    work: () => Promise<T>,
  ): Promise<T> {
    const { audit, environment } = this;
    if (!audit) return work();

    const { user = userName(), run, view } = context ?? {};
    const { reads, writes } = findReferencedObjects(statement);
    const isExplained = /^explain\b/i.test(statement);
    const entry = { id: randomUUID(), user, process: processName(), environment, run, view, statement, reads };
    const log = (outcome: string, more: object = {}): Promise<void> =>
      audit.append({ time: new Date().toISOString(), ...entry, writes: isExplained ? [] : writes, outcome, ...more });
    if (writes.length > 0 && !isExplained) await log('sent');
    const began = Date.now();
    const result = await work().catch(async (error) => {
      // The statement's own error matters more than a failure to log it.
      const details = { milliseconds: Date.now() - began, error: this.maskError(messageOf(error)) };
      await log('failed', details).catch(() => {});
      throw error;
    });
    await log('done', { milliseconds: Date.now() - began });
    return result;
  }
}
