import { processName } from '../../base/system/processes.ts';
import type { StatementContext } from '../../engines/audit/statement-log.ts';
import type { BuildJob } from '../../plan/jobs.ts';
import type { HistoryEntry } from '../../state/history.ts';
import type { Uses } from '../workspace.ts';
import { ProgramLog, type ProgramLogOptions } from './program-log.ts';

const MAX_STATEMENTS = 50;
const MAX_WARNINGS = 20;
const MAX_CHANGED = 100;
const MAX_STATEMENT_LENGTH = 16_000;
/** Statements that only read metadata or set up a session go to the audit log, but not to the history. */
const LOOKUP = /^(SHOW|DESCRIBE|SET|USE|dfs) /;
/** What a build sends to clear up, also after a failure. */
const CLEANUP = /^(DROP|DELETE (FILE|JAR)|RESET) |^ALTER TABLE \S+ DROP /;

/** One attempt's entry in the history. It is written as statements are sent, so that a crash leaves its trace too. */
export class BuildLog implements StatementContext {
  readonly user: string;
  readonly run: string;
  readonly view: string;
  programs?: ProgramLog;
  rows?: number;
  sameRows?: readonly string[];
  engine?: string;
  partitionsRead?: StatementContext['partitionsRead'];
  warn?: StatementContext['warn'];
  private readonly changed = new Set<string>();
  private readonly began = new Date();
  private readonly statements: string[] = [];
  /** A failure that the build has got over is forgotten. */
  private failedStatement?: string;
  private isBegun = false;

  constructor(
    private readonly workspace: Uses<'state'>,
    private readonly job: BuildJob,
    private readonly token: string,
    private partitions: readonly string[],
  ) {
    this.user = job.request.user;
    this.run = job.run;
    this.view = job.view;
  }

  /** Marks the start of the build, with the partitions that no other run has built meanwhile. */
  begin(partitions: readonly string[]): void {
    this.isBegun = true;
    this.partitions = partitions;
  }

  /** From now on, the entry has the output of the programs that the build runs. */
  keepPrograms(options: Omit<ProgramLogOptions, 'save'>): ProgramLog {
    this.programs = new ProgramLog({ ...options, save: () => this.saveProgress() });
    return this.programs;
  }

  addChanged(names: readonly string[]): void {
    for (const name of names) if (this.changed.size < MAX_CHANGED) this.changed.add(name);
  }

  onStatement(statement: string): void {
    if (LOOKUP.test(statement) || this.statements.length === MAX_STATEMENTS) return;
    this.statements.push(shorten(statement));
    this.saveProgress();
  }

  onStatementEnd(statement: string, hasFailed: boolean): void {
    if (LOOKUP.test(statement) || CLEANUP.test(statement)) return;
    this.failedStatement = hasFailed ? shorten(statement) : undefined;
  }

  /** Writes the final entry, unless the attempt had nothing to do. */
  async end(
    outcome: HistoryEntry['outcome'],
    error?: string,
    warnings: readonly string[] = [],
    built: readonly string[] = [],
  ): Promise<HistoryEntry | undefined> {
    if (!this.isBegun && !error) return undefined;
    return this.write({
      outcome,
      milliseconds: Date.now() - this.began.getTime(),
      error,
      ...(error && this.failedStatement && { failedStatement: this.failedStatement }),
      ...(outcome !== 'built' && built.length > 0 && { built }),
      ...(warnings.length > 0 && { warnings: warnings.slice(0, MAX_WARNINGS) }),
    });
  }

  private saveProgress(): void {
    if (this.isBegun) void this.write({ outcome: 'running' });
  }

  private async write(
    state: Pick<HistoryEntry, 'outcome' | 'milliseconds' | 'error' | 'failedStatement' | 'warnings' | 'built'>,
  ): Promise<HistoryEntry> {
    const { view, partitions, run, statements, job } = this;
    const reasons = [...new Set(job.partitions.map(({ reason }) => reason))];
    const started = this.began.toISOString();
    const worker = processName();
    const { rows, sameRows, engine } = this;
    const found = { changed: this.changed.size > 0 ? [...this.changed] : undefined, rows, sameRows, engine };
    const entry = { view, partitions, started, ...state, ...job.request, reasons, ...found, run, worker, statements };
    // A failure to write the history must not fail the build.
    await this.workspace.state.history
      .write(this.token, { ...entry, output: this.programs?.text })
      .catch(() => undefined);
    return entry;
  }
}

function shorten(statement: string): string {
  return statement.length > MAX_STATEMENT_LENGTH ? `${statement.slice(0, MAX_STATEMENT_LENGTH)}…` : statement;
}
