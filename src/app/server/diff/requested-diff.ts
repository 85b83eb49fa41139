import { randomUUID } from 'node:crypto';
import { formatError } from '../../../base/errors/format.ts';
import { StatementLog } from '../../../engines/audit/statement-log.ts';
import { checksum } from '../../../model/checksum.ts';
import type { CompiledProject } from '../../../model/compiled.ts';
import { exactSelectors, selectorsOfRanges } from '../../../model/graph/exact-selectors.ts';
import type { Graph } from '../../../model/graph/graph.ts';
import type { Workspace } from '../../../run/workspace.ts';
import { parseKey } from '../../../tools/diff/choose-key.ts';
import { comparedViews, diffViews } from '../../../tools/diff/diff.ts';
import type { ViewDiff } from '../../../tools/diff/diff-view.ts';
import { describeCopy, isCompared, summarize } from '../../../tools/diff/report/summary.ts';
import { reportView, type ViewReport } from '../../../tools/diff/report/view-report.ts';
import type { DaemonSession } from '../../daemon/daemon-session.ts';
import type { Diff } from '../api-types.ts';
import { deferralOf } from './trial.ts';

/** A browser may wake a tab in the background only once a minute. */
const ABANDONED_MS = 90_000;
const WATCH_MS = 500;

export interface DiffInput {
  readonly select?: readonly string[];
  readonly key?: string;
}

/** One comparison of a trial environment with the one that it defers to, which goes on between requests. */
export class RequestedDiff {
  readonly id: string = randomUUID();
  private readonly select: readonly string[];
  private readonly key?: readonly string[];
  private readonly planned: readonly string[];
  private readonly definitions: string;
  private readonly started = Date.now();
  private readonly stop = new AbortController();
  private readonly views: Diff['views'][number][] = [];
  private readonly warnings: string[] = [];
  private end?: Pick<Diff, 'state' | 'milliseconds' | 'summary' | 'error'>;
  private stamps?: ReadonlyMap<string, string>;
  private activity?: string;
  private lastRead = Date.now();

  /** Throws for a wrong selector or key, and in an environment that is no trial. */
  constructor({ project, workspace }: DaemonSession, { select = [], key }: DiffInput) {
    deferralOf(workspace.project);
    this.select = select;
    this.key = parseKey(key);
    this.planned = comparedViews({ ...project.target(select), key: this.key });
    this.definitions = definitionsOf(workspace.project);
  }

  get isRunning(): boolean {
    return !this.end;
  }

  cancel(): void {
    this.stop.abort();
  }

  /** Never rejects: an error is part of the result. */
  async run(session: DaemonSession, user: string): Promise<void> {
    const { workspace, requests } = session;
    const watch = setInterval(() => {
      if (requests.isDraining || Date.now() - this.lastRead > ABANDONED_MS) this.cancel();
    }, WATCH_MS);
    const againstLog = new StatementLog(deferralOf(workspace.project).base, workspace.env);
    const context = { user, view: this.planned[0] ?? '', onStatement: () => undefined };
    const end = await workspace.statementLog
      .withContext(context, () => againstLog.withContext(context, () => this.compare(session, againstLog, context)))
      .then(
        (summary) => ({ state: 'done' as const, summary }),
        (error) =>
          this.stop.signal.aborted
            ? { state: 'cancelled' as const }
            : {
                state: 'failed' as const,
                error: againstLog.maskError(workspace.statementLog.maskError(formatError(error))),
              },
      );
    clearInterval(watch);
    this.end = { ...end, milliseconds: Date.now() - this.started };
  }

  async read({ workspace }: DaemonSession): Promise<Diff> {
    this.lastRead = Date.now();
    const { id, select, key, stamps, warnings } = this;
    const now = stamps && (await readStamps(workspace, this.planned));
    const isRedefined = definitionsOf(workspace.project) !== this.definitions;
    // A column may have become sensitive.
    const views = isRedefined
      ? this.views.map((each) => ({ ...each, samples: { columns: [], rows: [] } }))
      : this.views;
    return {
      ...{ id, select, key, warnings, views, isRedefined, planned: this.planned.length },
      started: new Date(this.started).toISOString(),
      ...(this.end ?? { state: 'running', milliseconds: Date.now() - this.started, activity: this.activity }),
      rebuilt: this.views.map(({ view }) => view).filter((view) => now?.get(view) !== stamps?.get(view)),
    };
  }

  /** Keeps `audited.view` at the view that is being compared. Gives the summary. */
  private async compare(
    { project, workspace }: DaemonSession,
    againstLog: StatementLog,
    audited: { view: string },
  ): Promise<string> {
    const { statementLog } = workspace;
    const { signal } = this.stop;
    const against = deferralOf(workspace.project).base;
    const [before, after] = [against.environment.name, workspace.project.environment.name];
    const mask = (text: string): string => againstLog.maskValue(statementLog.maskValue(text));
    const maskError = (text: string): string => againstLog.maskError(statementLog.maskError(text));
    const target = project.target(this.select);
    const { graph } = target;
    const turnTo = (view = ''): void => {
      audited.view = view;
      this.activity = view ? `Comparing ${view}` : undefined;
    };
    turnTo(this.planned[0]);
    this.stamps = await readStamps(workspace, this.planned);
    const results: ViewDiff[] = [];
    for await (const result of diffViews(workspace, {
      ...target,
      ...{ against, againstLog, signal, key: this.key, takesSamples: true },
      warn: (text) => void this.warnings.push(maskError(text)),
      onCopy: (stored, count) => {
        this.activity = describeCopy(stored, count);
      },
    })) {
      signal.throwIfAborted();
      results.push(result);
      const report = withSelectors(graph, reportView(result, { graph, before, after, mask }), maskError);
      this.views.push({ ...report, isLeftOut: !isCompared(result) && !result.error });
      turnTo(this.planned[this.planned.indexOf(result.view) + 1]);
    }
    return summarize(results, before, after);
  }
}

function withSelectors(
  graph: Graph,
  report: ViewReport,
  maskError: (text: string) => string,
): Omit<Diff['views'][number], 'isLeftOut'> {
  const { view, notes, counts } = report;
  return {
    ...report,
    notes: notes.map(({ text, indexes }) => ({
      text: maskError(text),
      ...(indexes && exactSelectors(view, graph.partitions(view), indexes)),
    })),
    counts: counts && {
      ...counts,
      partitions: counts.partitions.map((row) => ({ ...row, ...selectorsOfRanges(view, [row.label]) })),
    },
  };
}

function definitionsOf({ jobChecksums }: CompiledProject): string {
  return checksum([...jobChecksums]);
}

/** By view: a checksum of its records in both environments, which a build in either changes. */
async function readStamps({ project, state, base }: Workspace, views: readonly string[]): Promise<Map<string, string>> {
  const namesOf = (view: string): string[] => [
    view,
    ...(project.views.get(view)?.formerNames?.views ?? []).map(({ name }) => name),
  ];
  const ledgers = await Promise.all([state.ledger, base?.ledger].map((each) => each?.records(views.flatMap(namesOf))));
  const linesOf = (name: string): string[][] =>
    ledgers.map((records) =>
      [...(records?.get(name) ?? [])].map(([partition, { version, mark }]) => `${partition} ${version} ${mark}`).sort(),
    );
  return new Map(views.map((view) => [view, checksum(namesOf(view).map(linesOf))]));
}
