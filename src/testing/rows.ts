import { problemsOf } from '../errors/format.ts';
import { didYouMean, listed } from '../errors/suggest.ts';
import type { Column, HiveType } from '../hiveql/types.ts';
import type { Path, YamlFile } from '../project/yaml-file.ts';
import { DATE_ORDER } from '../sources/files/dates.ts';
import { Habit } from '../sources/files/habit.ts';
import type { Json } from '../sources/files/json-syntax.ts';
import { Keys } from '../sources/files/keys.ts';
import { Misfit } from '../sources/files/misfit.ts';
import { decimalMark } from '../sources/files/numbers.ts';
import { Values } from '../sources/files/values.ts';

/** The columns that a row of a test names, with values that fit their types. All that is not NULL or nested is text. */
export type TestRow = Readonly<Record<string, unknown>>;

/** Reads a list of rows as strictly as a source file's, and reports each value that does not fit. */
export function readRows(
  yaml: YamlFile,
  path: Path,
  rows: readonly Record<string, unknown>[],
  columns: readonly Column[],
): TestRow[] {
  const names = columns.map(({ name }) => name);
  return rows.map((row, at) => {
    const cells = Object.entries(row).flatMap(([key, value]): [string, unknown][] => {
      const place = [...path, at, key];
      const column = columns.find(({ name }) => name === key.toLowerCase());
      if (!column) {
        yaml.report(
          yaml.key(place),
          `unknown column ${key}`,
          didYouMean(key, names) ?? `The columns are ${listed(names, 30)}.`,
        );
        return [];
      }
      try {
        return [[column.name, fitted(jsonOf(yaml, place, value, column.type), column)]];
      } catch (error) {
        const [problem] = problemsOf(error instanceof Misfit ? error.at({ file: yaml.file.path }) : error);
        // The usual remedies are keys of a source.
        const remedy = 'Write dates as 2001-01-31, numbers as 1234.5, BINARY as hex, and NULL as null.';
        yaml.report(yaml.value(place), problem?.cause ?? '', remedy);
        return [];
      }
    });
    return Object.fromEntries(cells);
  });
}

function fitted(value: Json, column: Column): unknown {
  const dates = new Habit(DATE_ORDER, () => 0);
  const numbers = new Habit(decimalMark(false), () => 0, 'point');
  const record = new Values({ dates, numbers, keys: new Keys(), nulls: new Set() }).record([value], [column], '');
  // Throws for a date that could be read in two ways.
  dates.settle();
  return JSON.parse(record)[column.name];
}

function jsonOf(yaml: YamlFile, path: Path, value: unknown, type: HiveType | undefined): Json {
  if (value === null || value === undefined) return null;
  if (typeof value !== 'object') {
    const text = yaml.spelling(path, value);
    if (type?.kind !== 'binary') return text;
    // What is no hex must not pass for Base64 either.
    return /^([\da-f]{2})*$/i.test(text) ? Buffer.from(text, 'hex').toString('base64') : { kind: 'number', text };
  }
  const text = JSON.stringify(value);
  if (Array.isArray(value)) {
    const element = type?.kind === 'array' ? type.element : undefined;
    return { kind: 'array', text, items: value.map((item, at) => jsonOf(yaml, [...path, at], item, element)) };
  }
  const entries = Object.entries(value).map(([key, item]) => {
    const fields = type?.kind === 'struct' ? type.fields : undefined;
    const inner = type?.kind === 'map' ? type.value : fields?.find(({ name }) => name === key.toLowerCase())?.type;
    if (fields && !inner)
      throw new Error(`the struct has no field ${key}, only ${listed(fields.map(({ name }) => name))}`);
    return [key, jsonOf(yaml, [...path, key], item, inner)] as const;
  });
  return { kind: 'object', text, entries };
}
