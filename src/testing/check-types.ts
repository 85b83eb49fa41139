import { buildOf, wantedOutputs } from '../compile/build.ts';
import type { CompiledProject, CompiledView, SqlRecipe } from '../compile/model.ts';
import { matchOutputs } from '../compile/outputs.ts';
import { positionIn, textOf } from '../compile/sql.ts';
import { Settings } from '../engines/embedded/settings.ts';
import { isNumeric, isText } from '../engines/embedded/translate/kinds.ts';
import { type Catalog, typeQuery } from '../engines/embedded/translate/translate.ts';
import { Fault, type Problem, SqlFault } from '../errors/errors.ts';
import { partitionOf } from '../graph/partitions.ts';
import { tableLabel } from '../hiveql/quoting.ts';
import { selectList } from '../hiveql/select-list.ts';
import { settingOf } from '../hiveql/statements.ts';
import { parseStandIn, parseStatement } from '../hiveql/syntax/parse.ts';
import { Refusal } from '../hiveql/syntax/refusal.ts';
import type { Macro, Query } from '../hiveql/syntax/tree.ts';
import { type Column, formatType, STRING } from '../hiveql/types.ts';
import { allColumns } from './read-tests.ts';

export interface TypeFindings {
  readonly problems: Problem[];
  /** Why some SQL could not be checked, or may be wrong. */
  readonly notes: Problem[];
}

type Checked = CompiledView & { readonly recipe: SqlRecipe };

/** Keeps a check from going on, and is no mistake. */
class Unknown extends Error {}

/** Types each view's SQL from the declared columns, with no engine. Only what Hive is sure to reject or spoil is a mistake. */
export function checkTypes(project: CompiledProject, now: Date): TypeFindings {
  const findings: TypeFindings = { problems: [], notes: [] };
  const tables = new Map([...project.views.values()].map((view) => [tableLabel(view.table.name), view]));
  for (const view of project.views.values()) {
    if ('statements' in view.recipe) new ViewCheck(project, tables, view as Checked, findings).run(now);
  }
  return findings;
}

class ViewCheck {
  private readonly settings = new Settings();
  private readonly macros = new Map<string, Macro>();
  /** Those that a script has made. */
  private readonly made = new Map<string, readonly Column[]>();
  /** A table of someone else's may have more columns than it declares. */
  private readsForeign = false;

  constructor(
    private readonly project: CompiledProject,
    private readonly tables: ReadonlyMap<string, CompiledView>,
    private readonly view: Checked,
    private readonly findings: TypeFindings,
  ) {}

  run(now: Date): void {
    const { table, recipe, partitioning, name, declared } = this.view;
    const partition = partitionOf(
      partitioning,
      partitioning.time?.start ?? 0,
      partitioning.by.map(({ values }) => values[0] ?? ''),
    );
    const build = buildOf(table, recipe, [partition], { id: '0', time: now });
    for (const statement of [...build.settings.map((text) => [{ text: `SET ${text}` }]), ...build.statements]) {
      let isParsed = false;
      const given = textOf(statement);
      try {
        const setting = settingOf(given);
        if (setting) this.settings.set(setting);
        else this.check(given, () => (isParsed = true));
      } catch (error) {
        if (!(error instanceof Fault || error instanceof Unknown)) throw error;
        const at = (error instanceof SqlFault && positionIn(statement, error.offset, error.length)) || {
          file: declared.file.path,
        };
        const { message, remedy } = error as Fault;
        if (isParsed && error instanceof SqlFault && this.isCertain(error))
          this.findings.problems.push({ at, cause: message, remedy });
        else
          this.findings.notes.push({
            at: { file: at.file, line: at.line },
            cause: `${name} is not checked: ${message}`,
          });
        return;
      }
    }
  }

  private isCertain(fault: SqlFault): boolean {
    if (fault instanceof Refusal || fault.message.includes('does not support')) return false;
    // A server can have functions of its own.
    if (fault.message.includes('unknown function'))
      return !this.project.environment.engine && !/function \w+\./.test(fault.message);
    return !(this.readsForeign && /^unknown (table or )?column|columns?, and the/.test(fault.message));
  }

  private check(given: string, onParsed: () => void): void {
    const text = this.settings.substitute(given);
    const statement = parseStatement(text);
    onParsed();
    if (statement.kind === 'createMacro') this.macros.set(statement.name, statement.macro);
    if (statement.kind === 'insert') for (const { query } of statement.inserts) typeQuery(query, this.catalog);
    if (statement.kind === 'createTable') {
      const { table, query, columns, partitionColumns } = statement;
      const own = query ? typeQuery(query, this.catalog) : [...columns, ...partitionColumns];
      this.made.set(`${table.database}.${table.name}`, own);
    }
    if (statement.kind === 'query' && this.view.recipe.kind !== 'script') this.checkResult(statement.query, text);
  }

  private checkResult(query: Query, text: string): void {
    const { table, recipe } = this.view;
    const outputs = typeQuery(query, this.catalog);
    const wanted = wantedOutputs(table, recipe.kind);
    const faultAt = (output: number | undefined, cause: string, remedy: string): SqlFault => {
      const { start, end } = selectList(text)?.[output ?? -1] ?? { start: query.start, end: query.start + 1 };
      return new SqlFault(cause, start, end - start, remedy);
    };
    const match = matchOutputs(
      outputs.map(({ name }) => name),
      wanted,
    );
    if (!('order' in match)) throw faultAt(match.output, match.cause, match.remedy);
    const targets = outputs.map((_, at) => table.columns[match.order.indexOf(at)]);
    typeQuery(
      query,
      this.catalog,
      targets.map((column) => column?.type ?? STRING),
    );
    for (const [at, column] of targets.entries()) {
      const { type } = outputs[at] as Column;
      if (!column || !isText(type) || !(isNumeric(column.type) || column.type.kind === 'boolean')) continue;
      const cause = `the query gives a ${formatType(type)} for ${column.name}, which is declared as ${formatType(column.type)}`;
      throw faultAt(at, cause, 'Correct the type. Or say with CAST that text which does not fit may be lost.');
    }
  }

  private get catalog(): Catalog {
    return {
      table: ({ database, name }) => {
        const label = `${database}.${name}`;
        const view = this.tables.get(label);
        const columns = this.made.get(label) ?? (view?.table.columns.length ? allColumns(view.table) : undefined);
        if (!columns) throw new Unknown(`no columns are declared for ${view?.name ?? (database ? label : name)}`);
        this.readsForeign ||= view?.recipe.kind === 'table';
        return { columns, sql: '(SELECT 1)' };
      },
      macro: (database, name) => {
        if (database === undefined) return this.macros.get(name);
        const udf = this.view.recipe.functions.find((each) => each.database === database && each.name === name);
        if (udf && udf.local === undefined) throw new Unknown(`the function ${name} has no stand-in to tell its type`);
        return udf?.local === undefined ? undefined : parseStandIn(udf.local);
      },
    };
  }
}
