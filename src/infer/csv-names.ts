import { Fault } from '../errors/errors.ts';
import { SEPARATORS } from '../sources/files/csv-header.ts';
import { isBlank, takeCells } from '../sources/files/csv-syntax.ts';
import type { SourceFile } from '../sources/files/file.ts';
import { Malformed, scan, takeLine } from '../sources/files/text.ts';

const SAMPLED_ROWS = 200;
const LONG_TITLE = 5;

interface Guess {
  readonly names: readonly string[];
  /** How many of the sampled rows are as wide as it is. */
  readonly agreeing: number;
}

/** The names in a file's header, where none are declared to find it by. The separator is the one that most rows agree on. */
export async function headerNames(file: SourceFile): Promise<string[]> {
  const guesses: Guess[] = [];
  let first: readonly string[] = [];
  let lines = Infinity;
  for (const separator of file.format === 'tsv' ? ['\t', ...SEPARATORS] : SEPARATORS) {
    const rows = await sample(file, separator);
    if (rows[0]?.length === 1) first = rows[0];
    lines = Math.min(lines, rows.length);
    guesses.push(guessFrom(rows));
  }
  const [best] = guesses.sort((a, b) => b.agreeing - a.agreeing || b.names.length - a.names.length);
  const isData = (names: readonly string[]): boolean => names.every((name) => /^[-+]?[\d\s.,:/-]*$/.test(name));
  // In a file of one column, a comma is only a part of some values.
  const isSplit =
    best &&
    best.agreeing > 0 &&
    (first.length === 0 ||
      (best.agreeing * 2 >= lines - LONG_TITLE && (best.agreeing > 1 || lines === 1) && !isData(best.names)));
  const names = (isSplit ? best.names : first).map((name) => name.trim()).filter((name) => name !== '');
  if (names.length > 0 && !isData(names)) return names;
  const cause = names.length > 0 ? 'the file has no header: its first row is data' : 'the file is empty';
  throw new Fault(cause, { at: { file: file.name }, remedy: 'Give it a first line with the names of its columns.' });
}

/** A title is narrower than the rows, or has one cell filled. */
function guessFrom(rows: readonly string[][]): Guess {
  const widths = new Map<number, number>();
  for (const { length } of rows.filter((row) => row.length > 1)) widths.set(length, (widths.get(length) ?? 0) + 1);
  const [[width, agreeing] = [0, 0]] = [...widths].sort((a, b) => b[1] - a[1] || b[0] - a[0]);
  const filled = (row: readonly string[]): number => row.filter((cell) => !isBlank(cell)).length;
  const most = Math.max(...rows.filter(({ length }) => length === width).map(filled));
  // One name may be missing, as over the index of a data frame.
  const header = rows.find((row) => filled(row) >= Math.max(most - 1, Math.min(most, 2)) && row.length <= width + 1);
  return { names: header ?? [], agreeing };
}

async function sample(file: SourceFile, separator: string): Promise<string[][]> {
  const take = takeCells({ separator, padded: false });
  const rows: string[][] = [];
  const batches = scan<string[]>(file, (text, start, last) => {
    try {
      return take(text, start, last);
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      const end = takeLine(text, start, last)?.end;
      return end === undefined ? undefined : { item: [text.slice(start, end)], end };
    }
  });
  for await (const batch of batches) {
    for (const { item } of batch) if (!item.every(isBlank) && !/^sep=.?$/i.test(item.join(separator))) rows.push(item);
    if (rows.length >= SAMPLED_ROWS) break;
  }
  return rows.slice(0, SAMPLED_ROWS);
}
