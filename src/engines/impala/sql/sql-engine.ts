import { forEachConcurrently } from '../../../base/concurrency.ts';
import { OperationError } from '../../../base/errors/errors.ts';
import type { Staging } from '../../../connectors/storage/staging.ts';
import { type TableName, tableLabel } from '../../../hiveql/quoting.ts';
import { innerTypes } from '../../../hiveql/types.ts';
import type { CompiledProject, TableDefinition } from '../../../model/compiled.ts';
import type { OnPage, Result } from '../../../model/result.ts';
import { type Sql, withSqlText } from '../../../model/sql/sql.ts';
import type { Udf } from '../../../model/view.ts';
import type { ComparisonSession } from '../../compare/comparison.ts';
import type {
  ComparisonOptions,
  ExplainNeeds,
  RowFingerprintRequest,
  RowFingerprints,
  SqlEngine,
  TableReads,
} from '../../engine.ts';
import type { Databases } from '../../hive/catalog/databases.ts';
import { mayChangeSession, type SessionNeeds } from '../../sql/build.ts';
import { readFingerprints } from '../../sql/row-fingerprints.ts';
import { isWorkTable } from '../../work-tables.ts';
import { refreshTable } from '../metastore/metadata.ts';
import type { ImpalaPool } from '../server/session-setup.ts';
import { lastWarnings } from '../server/warnings.ts';
import { impalaComparison } from './comparison.ts';
import { explainReads } from './explain-reads.ts';
import { hasFunction, registerFunction } from './functions.ts';
import { fingerprintSql } from './row-fingerprints.ts';

export class ImpalaSqlEngine implements SqlEngine {
  /** The tables whose columns the project decides, by `database.table`. */
  private readonly definitions: ReadonlyMap<string, TableDefinition>;

  constructor(
    { views }: CompiledProject,
    private readonly pool: ImpalaPool,
    private readonly databases: Databases,
    private readonly staging: () => Staging,
  ) {
    const owned = [...views.values()].filter(({ step }) => step.ownsTable);
    this.definitions = new Map(owned.map(({ table }) => [tableLabel(table.name), table]));
  }

  /** No other engine writes a work table that Impala reads. */
  async refresh(tables: readonly TableName[], signal?: AbortSignal): Promise<void> {
    const due = tables.filter((name) => !isWorkTable(name));
    await forEachConcurrently(this.pool.size, due, (name) =>
      this.pool.use({ signal }, (session) =>
        refreshTable(session, name, this.definitions.get(tableLabel(name)), signal),
      ),
    );
  }

  query(statements: readonly Sql[], { settings, resources }: SessionNeeds, signal?: AbortSignal): Promise<Result> {
    const discardSession = mayChangeSession(statements);
    return this.pool.use({ settings, resources, discardSession, signal }, async (session) => {
      let result: Result = { columns: [], rows: [] };
      for (const statement of statements) result = await withSqlText(statement, (text) => session.run(text, signal));
      const warnings = lastWarnings(session).map((warning) => ({ cause: `Impala warns: ${warning}` }));
      return warnings.length > 0 ? { ...result, warnings } : result;
    });
  }

  /** These rows leave the warehouse, so a warning of their scan is an error. */
  stream(query: string, onPage: OnPage, signal: AbortSignal): Promise<void> {
    return this.pool.use({ signal }, async (session) => {
      await session.run(query, signal, onPage);
      const [warning] = lastWarnings(session);
      if (warning) throw new OperationError(`Impala may not have given the rows as they are stored: ${warning}`);
    });
  }

  compare<T>({ signal }: ComparisonOptions, work: (session: ComparisonSession) => Promise<T>): Promise<T> {
    return work(impalaComparison(this, signal));
  }

  async fingerprintRows(request: RowFingerprintRequest, signal: AbortSignal): Promise<RowFingerprints | undefined> {
    if (request.columnSets.flat().some(({ type }) => innerTypes(type).length > 0)) return undefined;
    const needs = { settings: request.settings, functions: [] };
    return readFingerprints(request, (await this.query([[{ text: fingerprintSql(request) }]], needs, signal)).rows);
  }

  explainReads(statements: readonly string[], { settings, behindViews }: ExplainNeeds): Promise<TableReads> {
    return this.pool.use({ settings, discardSession: true }, (session) =>
      explainReads(session, statements, behindViews),
    );
  }

  registerFunction(udf: Udf): Promise<void> {
    return this.databases.withDatabase(udf.database, () =>
      this.pool.use({}, (session) => registerFunction(session, udf, this.staging)),
    );
  }

  hasFunction(udf: Udf): Promise<boolean> {
    return this.pool.use({}, (session) => hasFunction(session, udf));
  }
}
