import type { Batch } from '../../../plan/batches.ts';
import type { JobEvent } from '../../../plan/jobs.ts';
import type { Plan } from '../../../plan/plan.ts';
import type { ExportEvent, RunListener } from '../../../run/report.ts';
import { unchangedNote } from '../../../run/summary/summarize.ts';
import type { ExportStatus } from '../../../state/run-log.ts';
import { printable, type Stream, type Styler } from '../terminal.ts';
import { batchLabeller, exportRetryLine, formatDuration, retryLine, sameRowsNote } from './progress.ts';

const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
const FRAME_MS = 80;
const BAR_WIDTH = 24;

interface ViewProgress {
  readonly done: number[];
  readonly unchanged: number[];
  /** How many were built and have the rows that they had. */
  same: number;
  batchesLeft: number;
  failed: boolean;
  began?: number;
}

/** Keeps the running builds and exports and a bar at the bottom of the screen. A view that is finished scrolls up as one line. */
export class LiveProgress implements RunListener {
  private readonly label: (batch: Batch) => string;
  private readonly views = new Map<string, ViewProgress>();
  private readonly active = new Map<number, { label: string; since: number; isDeferred: boolean }>();
  /** By id: the exports that have begun and have more to send. */
  private readonly exports = new Map<string, ExportStatus>();
  private readonly began = Date.now();
  private readonly timer = setInterval(() => this.draw(), FRAME_MS);
  private total = 0;
  private settled = 0;
  private linesDrawn = 0;

  constructor(
    private readonly plan: Plan,
    private readonly stream: Stream,
    private readonly style: Styler,
  ) {
    this.label = batchLabeller(plan);
    for (const { view, indexes } of plan.batches) {
      const progress = this.views.get(view) ?? { done: [], unchanged: [], same: 0, batchesLeft: 0, failed: false };
      progress.batchesLeft++;
      this.views.set(view, progress);
      this.total += indexes.length;
    }
  }

  onJobEvent(batch: Batch & { readonly number: number }, event: JobEvent): void {
    const progress = this.views.get(batch.view) as ViewProgress;
    const label = this.label(batch);
    if (event.kind === 'started' || event.kind === 'deferred') {
      const isDeferred = event.kind === 'deferred' && !event.isSplit;
      if (this.active.get(batch.number)?.isDeferred !== isDeferred)
        this.active.set(batch.number, { label, since: Date.now(), isDeferred });
      progress.began ??= Date.now();
      if (event.kind === 'started') return;
    } else this.active.delete(batch.number);

    for (const [index, outcome] of event.outcomes) {
      const { kind } = outcome;
      if (kind === 'unchanged') progress.unchanged.push(index);
      if (outcome.kind === 'built' && outcome.hasSameRows) progress.same++;
      if (kind === 'built' || kind === 'shared') progress.done.push(index);
      if (kind === 'failed') progress.failed = true;
    }
    if (event.kind === 'retrying') this.draw([retryLine(label, event, this.style)]);
    if (event.kind !== 'ended') return;
    this.settled += this.plan.batches[batch.number]?.indexes.length ?? 0;
    if (--progress.batchesLeft === 0)
      this.draw([...this.finishedViewLines(batch.view, progress), ...this.unchangedLines(batch.view, progress)]);
  }

  onExportEvent(status: ExportStatus, event: ExportEvent): void {
    if (status.state === 'running' || (status.state === 'queued' && this.exports.has(status.id)))
      this.exports.set(status.id, status);
    else this.exports.delete(status.id);
    if (event.kind === 'retrying') this.draw([exportRetryLine(status, event, this.style)]);
  }

  close(): void {
    clearInterval(this.timer);
    this.stream.write(this.eraseSequence());
  }

  private finishedViewLines(view: string, { done, same, failed, began }: ViewProgress): string[] {
    if (done.length === 0 && !failed) return [];
    const label = this.label({ view, indexes: done.sort((a, b) => a - b) });
    const time = this.style(
      'dim',
      formatDuration(Date.now() - (began ?? Date.now())) + sameRowsNote(same, done.length),
    );
    if (!failed) return [`${this.style('green', '✓')} ${label}  ${time}`];
    return [`${this.style('red', '✗')} ${label}  ${done.length > 0 ? 'built; others failed' : 'failed'}`];
  }

  private unchangedLines(view: string, { unchanged }: ViewProgress): string[] {
    if (unchanged.length === 0) return [];
    const label = this.label({ view, indexes: unchanged.sort((a, b) => a - b) });
    return [`${this.style('green', '=')} ${label}  ${this.style('dim', unchangedNote(this.plan, view))}`];
  }

  /** Redraws the bottom of the screen, below some lines that are to stay. */
  private draw(finishedLines: readonly string[] = []): void {
    const { style, stream } = this;
    const now = Date.now();
    const spinner = SPINNER.charAt(Math.floor(now / FRAME_MS) % SPINNER.length);
    const builds = [...this.active.values()].map(({ label, since, isDeferred }) => {
      const detail = isDeferred ? "waiting for another run's build" : formatDuration(now - since);
      return `${style('cyan', spinner)} ${label}  ${style('dim', detail)}`;
    });
    const exports = [...this.exports.values()].map(({ view, to, state, sent, failed, left }) => {
      const detail = `${sent}/${sent + failed + left} exported to ${printable(to)}`;
      return `${style('cyan', state === 'running' ? spinner : '·')} ${this.label({ view, indexes: [] })}  ${style('dim', detail)}`;
    });
    const running = [...builds, ...exports].slice(0, Math.max(1, (stream.rows || 24) - 3));
    const filled = Math.floor((BAR_WIDTH * this.settled) / this.total);
    const bar = `${style('green', '━'.repeat(filled))}${style('dim', '─'.repeat(BAR_WIDTH - filled))} ${this.settled}/${this.total} partitions  ${formatDuration(now - this.began)}`;
    // A line that wrapped would throw off the count of lines to erase, so wrapping is off while these are written.
    stream.write(
      `${this.eraseSequence()}${finishedLines.map((line) => `${line}\n`).join('')}\x1b[?7l${[...running, bar].join('\n')}\n\x1b[?7h`,
    );
    this.linesDrawn = running.length + 1;
  }

  private eraseSequence(): string {
    return this.linesDrawn > 0 ? `\r\x1b[${this.linesDrawn}A\x1b[J` : '';
  }
}
