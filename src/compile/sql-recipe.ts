import type { Problem } from '../errors/errors.ts';
import { partitionOf } from '../graph/partitions.ts';
import { nameOf } from '../hiveql/quoting.ts';
import { selectList } from '../hiveql/select-list.ts';
import { endOfWith, settingOf, splitStatements } from '../hiveql/statements.ts';
import { codeTokens, is, tokenize } from '../hiveql/tokens.ts';
import type { QueryOrigin, Udf, View } from '../project/model.ts';
import { keyColumns } from '../project/partitioning.ts';
import { locate, type Passage } from '../project/passage.ts';
import { slotValues, wantedOutputs } from './build.ts';
import type { SqlRecipe } from './model.ts';
import { matchOutputs } from './outputs.ts';
import { expandSql, expandText, fillSlots } from './placeholders.ts';
import type { Scope } from './scope.ts';
import { positionIn, type Sql, sliceSql, sql, textOf } from './sql.ts';

type QueryView = View & { origin: QueryOrigin };

/** Turns a view's SQL into statements that lack only the values of a build, and checks what tokens alone can tell. */
export function compileSql(
  view: QueryView,
  scope: Scope,
  functions: readonly Udf[],
  problems: Problem[],
): { recipe: SqlRecipe; called: Udf[] } {
  const { origin } = view;
  const all = origin.sql ? statementsOf(origin.sql, scope, problems) : [];
  const leadingSets =
    origin.insert === 'script' ? [] : all.slice(0, -1).filter((statement) => settingOf(textOf(statement)));
  const statements = all.filter((statement) => !leadingSets.includes(statement));
  const settings = [
    ...origin.settings.map(({ key, value }) => sql`${key}=${expandText(value, scope.resolver(value, 'sql'))}`),
    ...leadingSets.map((statement) => sliceSql(statement, textOf(statement).search(/(?<=\s)\S/))),
  ];
  if (origin.insert !== 'script' && !view.doubtful.includes('insert'))
    problems.push(...queryProblems(view, statements));

  const called = functions.filter((udf) => statements.some((statement) => calls(textOf(statement), udf)));
  const declared = functions.filter(
    (udf) => udf.database === view.table.database && origin.functions.some((own) => own.name === udf.name),
  );
  const slots = [...statements, ...settings].flat().map((piece) => piece.slot?.name);
  const pinned = view.partitioning.by.map(({ column }) => column).filter((column) => slots.includes(column));
  return {
    recipe: { kind: origin.insert, statements, settings, functions: [...new Set([...declared, ...called])], pinned },
    called,
  };
}

export function calls(statement: string, udf: Udf): boolean {
  if (!statement.toLowerCase().includes(udf.name)) return false;
  return codeTokens(statement).some(
    (token, at, tokens) =>
      is(tokens[at + 1], '(') &&
      is(tokens[at - 1], '.') &&
      nameOf(token) === udf.name &&
      nameOf(tokens[at - 2] ?? token) === udf.database,
  );
}

function statementsOf(passage: Passage, scope: Scope, problems: Problem[]): Sql[] {
  const unclosed = tokenize(passage.text).find((token) => token.kind === 'unclosed');
  if (unclosed) {
    const what = unclosed.text.startsWith('/*') ? 'comment' : 'quote';
    problems.push({
      at: locate(passage, unclosed.start, 1),
      cause: `this ${what} is never closed`,
      remedy: "Close it. Inside a string, write \\' for a quote.",
    });
    return [];
  }
  const expanded = expandSql(passage, scope.resolver(passage, 'sql'));
  const statements = splitStatements(textOf(expanded)).map(({ start, end }) => sliceSql(expanded, start, end));
  if (statements.length === 0)
    problems.push({ at: locate(passage), cause: 'the SQL is empty', remedy: 'Write the query.' });
  return statements;
}

function queryProblems(view: QueryView, [query, second]: readonly Sql[]): Problem[] {
  if (!query) return [];
  const asScript = 'Keep one SELECT, after any SET statements, or add insert: script.';
  if (second) return [{ at: positionIn(second, 0), cause: 'the SQL has more than one statement', remedy: asScript }];

  const { partitioning } = view;
  const example = partitionOf(
    partitioning,
    partitioning.time?.start ?? 0,
    partitioning.by.map(({ values }) => values[0] ?? ''),
  );
  const filled = fillSlots(query, slotValues(keyColumns(partitioning), [example], { id: '0', time: new Date(0) }));
  const text = textOf(filled);
  const first = codeTokens(text).find((token) => token.start >= endOfWith(text));
  if (first?.kind !== 'placeholder' && !['select', 'from', '(', 'with', 'values'].some((word) => is(first, word))) {
    const at = positionIn(filled, first?.start ?? text.length, first?.text.length);
    return [{ at, cause: 'this is not a query: Skep writes the INSERT around it', remedy: asScript }];
  }
  const outputs = selectList(text);
  if (!outputs || view.doubtful.some((key) => key === 'columns' || key === 'partition') || view.columns.length === 0)
    return [];
  const shape = { columns: view.columns, keyColumns: keyColumns(partitioning), dynamicColumns: partitioning.dynamic };
  const match = matchOutputs(
    outputs.map((output) => output.name),
    wantedOutputs(shape, view.origin.insert),
  );
  if ('order' in match) return [];
  // The engine may still give an unaliased CAST the name that settles it.
  if (
    outputs.length === wantedOutputs(shape, view.origin.insert).length &&
    outputs.some((output) => output.isCast && !output.name)
  )
    return [];
  const output = outputs[match.output ?? outputs.length - 1];
  return [
    {
      at: output && positionIn(filled, output.start, output.end - output.start),
      cause: match.cause,
      remedy: match.remedy,
    },
  ];
}
