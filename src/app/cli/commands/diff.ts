import { configError } from '../../../base/errors/errors.ts';
import { StatementLog } from '../../../engines/audit/statement-log.ts';
import { differs } from '../../../engines/compare/compare-rows.ts';
import { compileEnvironment } from '../../../run/trial/defer-project.ts';
import { STEPS } from '../../../steps/index.ts';
import { parseKey } from '../../../tools/diff/choose-key.ts';
import { diffViews } from '../../../tools/diff/diff.ts';
import { type ViewDiff, viewDiffers } from '../../../tools/diff/diff-view.ts';
import { describeCopy, isCompared, summarize } from '../../../tools/diff/report/summary.ts';
import { listNotes } from '../../../tools/diff/report/view-report.ts';
import { type CommandContext, EXIT } from '../context.ts';
import { noteLines, viewDiffLines } from '../show/view-diff.ts';

interface DiffOptions {
  readonly against?: string;
  readonly key?: string;
  readonly exitCode?: boolean;
}

/** For output that goes to a file or a pipe. */
const DEFAULT_WIDTH = 120;

export async function diff(
  context: CommandContext,
  selectors: readonly string[],
  options: DiffOptions,
): Promise<number> {
  const { terminal, style, globals } = context;
  const key = parseKey(options.key);
  const { project, now } = await context.loadWorkspaceGraph();
  const after = project.environment.name;
  const before = options.against ?? project.environment.deferTo?.name;
  if (before === undefined)
    throw configError('diff needs an environment to compare with', 'Name one, as in --against prod.');
  if (before === after)
    throw configError(
      `${after} cannot be compared with itself`,
      'Name one environment with --env, and the other with --against.',
    );
  const against = await compileEnvironment(STEPS, project, before, terminal.env, now);
  const otherLog = new StatementLog(against, terminal.env);

  const diffs = await context.withWorkspace(selectors, async (workspace, target) => {
    const mask = (text: string): string => otherLog.maskValue(workspace.statementLog.maskValue(text));
    const display = { graph: target.graph, before, after, style, mask, width: context.stream.columns || DEFAULT_WIDTH };
    const results: ViewDiff[] = [];
    let endsBlock = false;
    for await (const result of diffViews(workspace, {
      ...target,
      against,
      againstLog: otherLog,
      key,
      takesSamples: !globals.json,
      signal: terminal.interruption(),
      warn: (cause) => context.warn([{ cause }]),
      onCopy: (stored, count) => terminal.stderr.write(`${describeCopy(stored, count)}\n`),
    })) {
      results.push(result);
      if (globals.json)
        context.print(noteLines(listNotes(result, target.graph)).map((line) => `${result.view}: ${line}`));
      else {
        const lines = viewDiffLines(result, display);
        const isBlock = lines.includes('');
        context.print(results.length > 1 && (endsBlock || isBlock) ? ['', ...lines] : lines);
        endsBlock = isBlock;
      }
    }
    return results;
  });
  const closing = summarize(diffs, before, after);
  context.output({
    json: () => diffs.flatMap(jsonEntries),
    text: () => (diffs.length > 0 ? ['', closing] : [closing]),
  });
  if (globals.json && !diffs.some(isCompared)) context.print([closing]);
  const hasFailed = diffs.some(({ error }) => error) || (options.exitCode && diffs.some(viewDiffers));
  return hasFailed ? EXIT.failed : EXIT.done;
}

/** What concerns a view as a whole has the partition "". */
function jsonEntries({ view, counts, changes, partitioning, error }: ViewDiff): object[] {
  const entries = counts
    .filter(differs)
    .map(({ partition, added, removed, changed }) => ({ view, partition: partition.name, added, removed, changed }));
  if (changes.length === 0 && !partitioning && !error) return entries;
  const whole = entries.find(({ partition }) => partition === '') ?? {
    view,
    partition: '',
    added: 0,
    removed: 0,
    changed: 0,
  };
  const columns = changes.length > 0 ? changes : undefined;
  return [{ ...whole, columns, partitioning, error: error?.message }, ...entries.filter((entry) => entry !== whole)];
}
