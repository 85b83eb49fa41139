import { Fault } from '../errors/errors.ts';
import { encodeRecord, type LedgerRecord } from './record.ts';
import type { ScriptName } from './scripts.ts';

export type CallScript = (script: ScriptName, args: readonly string[]) => Promise<unknown>;

export class LeaseLost extends Fault {
  constructor() {
    super('the build lost its lease: its process was held up, or Redis lost its data', { passing: true });
  }
}

/** The sole right to write some partitions. It renews itself until it is released. */
export class Lease {
  private readonly loss = new AbortController();
  private readonly renewal: NodeJS.Timeout;

  constructor(
    private readonly call: CallScript,
    /** Greater than that of every earlier lease. */
    readonly token: string,
    private readonly partitions: readonly string[],
    private readonly milliseconds: number,
  ) {
    // If Redis cannot be reached, the next call that matters finds out whether the lease outlived that.
    this.renewal = setInterval(() => this.confirm().catch(() => undefined), milliseconds / 3).unref();
  }

  /** Aborts as soon as the lease is known to be lost. */
  get signal(): AbortSignal {
    return this.loss.signal;
  }

  confirm(): Promise<void> {
    return this.fenced('renew', [String(this.milliseconds)]);
  }

  begin(partitions: readonly string[]): Promise<void> {
    return this.fenced('begin', partitions);
  }

  record(records: ReadonlyMap<string, Omit<LedgerRecord, 'version' | 'mark'>>): Promise<void> {
    const version = Number(this.token).toString(36);
    return this.fenced(
      'record',
      [...records].flatMap(([partition, record]) => [partition, encodeRecord({ ...record, version })]),
    );
  }

  fail(partitions: readonly string[], message: string): Promise<void> {
    return this.fenced('fail', [message, ...partitions]);
  }

  async release(): Promise<void> {
    clearInterval(this.renewal);
    await this.call('release', [this.token, ...this.partitions]);
  }

  private async fenced(script: ScriptName, args: readonly string[]): Promise<void> {
    if ((await this.call(script, [this.token, ...args])) === 1) return;
    this.loss.abort(new LeaseLost());
    throw this.loss.signal.reason;
  }
}
