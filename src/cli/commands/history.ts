import { mistake } from '../../errors/errors.ts';
import type { Graph } from '../../graph/graph.ts';
import { briefly, rangesOf } from '../../graph/ranges.ts';
import { wallTime } from '../../graph/wall-clock.ts';
import type { HistoryEntry } from '../../ledger/history.ts';
import type { Target } from '../../run/planning.ts';
import { EXIT, type Invocation } from '../invocation.ts';
import { seconds } from '../show/progress.ts';
import { aligned } from '../show/table.ts';
import { type Colour, printable } from '../terminal.ts';

const SHOWN = 20;
/** Of so few, the statements are shown unasked. */
const FEW = 3;
const COLOURS: Partial<Record<HistoryEntry['outcome'], Colour>> = { built: 'green', failed: 'red', running: 'cyan' };

export function history(call: Invocation, selectors: readonly string[]): Promise<number> {
  const { limit: given, json, sql } = call.flags;
  if (given !== undefined && !/^[1-9]\d*$/.test(given))
    throw mistake(`--limit ${given} is not a count`, 'Give a whole number, from 1.');
  return call.withWorkspace(selectors, async ({ ledger, history: stored }, target) => {
    const { graph, selection } = target;
    const views = graph.views.map(({ name }) => name).filter((view) => selection.hasView(view));
    const tokens = new Set([...(await ledger.leases(views)).values()].flatMap((leased) => [...leased.values()]));
    const numbers = new Map(views.map((view) => [view, numbersOf(graph, view)]));
    const all = (await stored.read(views, (token) => tokens.has(token))).filter((entry) =>
      isSelected(target, entry, numbers),
    );
    const entries = all.slice(0, Number(given ?? (json ? Infinity : SHOWN)));
    call.answer(
      () => entries,
      () => {
        if (entries.length === 0) return ['No builds yet'];
        const shown = entries.toReversed();
        const lines = aligned(shown.map((entry) => cells(call, graph, entry, numbers.get(entry.view) ?? new Map())));
        const withSql = sql || entries.length <= FEW;
        const details = ({ error, statements, warnings = [] }: HistoryEntry): string[] =>
          [
            ...(withSql ? statements.map((statement) => `${statement};`) : []),
            ...[...warnings.map((text) => `warning: ${text}`), ...(error ? [error] : [])].map((text) =>
              withSql ? text : (text.split('\n')[0] ?? ''),
            ),
          ]
            .flatMap((text) => printable(text).split('\n'))
            .map((line) => `    ${line}`.trimEnd());
        const hints = [
          all.length > entries.length && `${all.length - entries.length} earlier ones: --limit`,
          !withSql && 'statements: --sql',
        ];
        const hint = hints.filter(Boolean).join('; ');
        return [
          ...shown.flatMap((entry, at) => [lines[at] ?? '', ...details(entry)]),
          ...(hint ? [call.paint('dim', `(${hint})`)] : []),
        ];
      },
    );
    return EXIT.done;
  });
}

function numbersOf(graph: Graph, view: string): Map<string, number> {
  const partitions = graph.partitions(view);
  return new Map(partitions.indexes(partitions.all).map((index) => [partitions.name(index), index]));
}

/** A whole view takes in the partitions that it no longer declares. */
function isSelected(
  { graph, selection }: Target,
  { view, partitions }: HistoryEntry,
  numbers: Map<string, Map<string, number>>,
): boolean {
  if (selection.count(view) === graph.partitions(view).size) return true;
  return partitions.some((name) => selection.has(view, numbers.get(view)?.get(name) ?? -1));
}

function cells(
  { paint }: Invocation,
  graph: Graph,
  entry: HistoryEntry,
  numbers: ReadonlyMap<string, number>,
): string[] {
  const { view, partitions, outcome, milliseconds, reasons, user, trigger } = entry;
  const indexes = partitions.flatMap((name) => numbers.get(name) ?? []).sort((a, b) => a - b);
  const ranges = indexes.length === partitions.length ? rangesOf(graph.partitions(view), indexes) : partitions;
  const time = new Date(wallTime(Date.parse(entry.started), graph.project.environment.timezone));
  return [
    time.toISOString().slice(0, 19).replace('T', ' '),
    view,
    briefly(ranges),
    paint(COLOURS[outcome] ?? 'yellow', outcome),
    milliseconds === undefined ? '' : seconds(milliseconds),
    reasons.join(', '),
    printable(`${user}: ${trigger}`),
  ];
}
