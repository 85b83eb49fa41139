import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

const LIMITS = 'model/limits.ts';
const METASTORE = 'engines/sql/metastore-limits.ts';
const TRANSLATE = 'engines/embedded/translate';

/** For each row of docs/reference/limits.md: the file, the code before the figure, and the figure's unit if that is not 1. */
const SOURCES: Record<string, [file: string, before: string, unit?: number]> = {
  'A definition file': [LIMITS, 'MAX_MEGABYTES = '],
  'What a file expands to': [LIMITS, 'MAX_EXPANDED_CHARACTERS = '],
  'Values in a YAML file': [LIMITS, 'MAX_VALUES = '],
  'Nesting of YAML or a template': [LIMITS, 'MAX_LEVELS = '],
  'Nesting of a type': ['hiveql/parse-type.ts', 'MAX_DEPTH = '],
  'Tags in a template': [LIMITS, 'MAX_TEMPLATE_TAGS = '],
  "Passes through a template's blocks": [LIMITS, 'MAX_TEMPLATE_PASSES = '],
  "Tokens in a view's SQL": [LIMITS, 'MAX_SQL_TOKENS = '],
  "What Hive's variables add to it": [LIMITS, 'MAX_VARIABLE_CHARACTERS = '],
  'What macros add to it': [LIMITS, 'MAX_MACRO_CHARACTERS = '],
  'Nesting of macros': [LIMITS, 'MAX_MACRO_DEPTH = '],
  'Parameters of a macro': [LIMITS, 'MAX_MACRO_PARAMETERS = '],
  Views: [LIMITS, 'MAX_VIEWS = '],
  'Columns of a table': [LIMITS, 'MAX_COLUMNS = '],
  'Partitions of a view': [LIMITS, 'MAX_VIEW_PARTITIONS = '],
  'Partitions of a project': [LIMITS, 'MAX_PROJECT_PARTITIONS = '],
  'An offset of a `window`': ['project/schema/view.ts', 'offset = z.int().min(-'],
  'Reads of one input by one view': [LIMITS, 'MAX_READS = '],
  '`batch`': ['project/schema/common.ts', 'batch: z.int().min(1).max('],
  'Partitions of a test': ['tools/view-tests/test-partitions.ts', 'MAX_PARTITIONS = '],
  'A file for `skep state import`': ['app/cli/read-text.ts', 'MAX_INPUT_MEGABYTES = '],
  "A column's comment": [METASTORE, 'LONGEST_COLUMN_COMMENT = '],
  'The name of a table or SerDe property': [METASTORE, 'LONGEST_KEY = '],
  "Its value, or a table's comment": [METASTORE, 'LONGEST_VALUE = '],
  'The name of a database': [METASTORE, 'LONGEST_DATABASE_NAME = '],
  'The body of an API request': ['app/server/request.ts', 'MAX_BODY_BYTES = ', 2 ** 10],
  'Selectors in an API request': ['app/server/schemas.ts', 'MAX_SELECTORS = '],
  'Runs started through the API': ['app/server/plan/start-run.ts', 'MAX_RUNS_AT_ONCE = '],
  'A JDBC URL': ['engines/thrift/url.ts', 'LONGEST = '],
  "Rows of a test's result": ['tools/view-tests/run-tests.ts', 'MAX_ROWS = '],
  'A row of a source file': ['connectors/files/text.ts', 'LONGEST_ROW = ', 2 ** 20],
  'A line from a script of `TRANSFORM`': ['engines/embedded/scripts/read-output.ts', 'MAX_ROW_BYTES = ', 2 ** 20],
  'Nesting of JSON in a source file': ['connectors/files/json/syntax.ts', 'DEEPEST = '],
  'Keys of one object in `skep infer`': ['tools/infer/json.ts', 'MAX_FIELDS = '],
  'Nesting of SQL': ['hiveql/syntax/cursor.ts', 'MAX_DEPTH = '],
  'Height of an expression, such as a chain of sums': ['hiveql/syntax/walk.ts', 'MAX_HEIGHT = '],
  'Columns that `*` gives a query': ['hiveql/syntax/errors.ts', 'MAX_QUERY_COLUMNS = '],
  'Expressions in a query': [`${TRANSLATE}/query/context.ts`, 'MAX_NODES = '],
  'A regular expression in SQL': [`${TRANSLATE}/java/pattern-length.ts`, 'MAX_REGEX_LENGTH = '],
  'A Java pattern of a date or a number': [`${TRANSLATE}/java/pattern-length.ts`, 'MAX_FORMAT_LENGTH = '],
  'A file for `skep merge`': ['tools/pipewrench/text-file.ts', 'MAX_MEGABYTES = '],
  'Values in its YAML, with aliases': ['tools/pipewrench/yaml.ts', 'MAX_VALUES = '],
  'Items of a Jinja range or repetition': ['tools/pipewrench/python/operators.ts', 'MAX_ITEMS = '],
  "Passes through a Jinja template's loops and macros": ['tools/pipewrench/jinja/renderer.ts', 'MAX_PASSES = '],
  'What a Jinja template gives': ['tools/pipewrench/jinja/renderer.ts', 'MAX_CHARACTERS = '],
};

function read(path: string): string {
  return readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
}

test("the figures on the page of limits are the code's", () => {
  const rows = [...read('docs/reference/limits.md').matchAll(/^\| (.+?) \| (\d[\d,]*)/gm)];
  const stated = rows.map(([, what, figure = '']) => [what, Number(figure.replaceAll(',', ''))]);
  const coded = Object.entries(SOURCES).map(([what, [file, before, unit = 1]]) => {
    const factors = /^[\d_ *]+/.exec(read(`src/${file}`).split(before)[1] ?? '')?.[0].split('*') ?? [];
    return [what, factors.reduce((product, factor) => product * Number(factor.replaceAll('_', '')), 1) / unit];
  });
  expect(stated).toEqual(coded);
});
