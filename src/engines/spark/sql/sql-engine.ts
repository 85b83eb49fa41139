import type { OnPage, Result } from '../../../model/result.ts';
import type { Sql } from '../../../model/sql/sql.ts';
import type { Udf } from '../../../model/view.ts';
import type { ComparisonSession } from '../../compare/comparison.ts';
import type {
  Catalog,
  ComparisonOptions,
  ExplainNeeds,
  RowFingerprintRequest,
  RowFingerprints,
  SqlEngine,
  TableReads,
} from '../../engine.ts';
import { mayChangeSession, type SessionNeeds } from '../../sql/build.ts';
import type { SqlRules } from '../../sql/sql-rules.ts';
import type { SparkParts } from '../server/parts.ts';
import { ReadsExplainer } from './explain-reads.ts';
import { sparkRowFingerprints } from './row-fingerprints.ts';
import { runQuery } from './run-query.ts';
import { SPARK_SQL_RULES } from './sql-rules.ts';

/** Without this, the server's driver holds the whole result. With it, the driver holds the rows of one task at a time. */
const INCREMENTAL_COLLECT = 'spark.sql.thriftServer.incrementalCollect=true';

/** It has no `refresh`, since each session refreshes the tables of each statement (refresh.ts). */
export class SparkSqlEngine implements SqlEngine {
  readonly garblesNestedBinary = false;

  constructor(
    private readonly parts: SparkParts,
    private readonly catalog: Catalog,
  ) {}

  query(statements: readonly Sql[], needs: SessionNeeds, signal?: AbortSignal): Promise<Result> {
    const { pool, fit } = this.parts;
    const { settings, resources } = needs;
    const discardSession = mayChangeSession(statements);
    const options = { ...fit(statements, needs.functions), settings, resources, discardSession, signal };
    return pool.use(options, async (session) => {
      let result: Result = { columns: [], rows: [] };
      for (const statement of statements) result = await runQuery(session, statement, signal);
      return result;
    });
  }

  async stream(query: string, onPage: OnPage, signal: AbortSignal): Promise<void> {
    const { pool, fit } = this.parts;
    const statement = [{ text: query }];
    const options = { ...fit([statement], []), settings: [INCREMENTAL_COLLECT], signal };
    await pool.use(options, (session) => runQuery(session, statement, signal, onPage));
  }

  async compare<T>({ signal }: ComparisonOptions, work: (session: ComparisonSession) => Promise<T>): Promise<T> {
    return work((await import('./comparison.ts')).sparkComparison(this, signal));
  }

  fingerprintRows(request: RowFingerprintRequest, signal: AbortSignal): Promise<RowFingerprints | undefined> {
    return sparkRowFingerprints(this, request, signal);
  }

  explainReads(statements: readonly string[], needs: ExplainNeeds): Promise<TableReads> {
    return new ReadsExplainer(this.parts.pool, this.catalog, needs).explain(statements);
  }

  async sqlRules(): Promise<SqlRules> {
    return SPARK_SQL_RULES;
  }

  registerFunction(udf: Udf): Promise<void> {
    const { databases, functions } = this.parts;
    return databases.withDatabase(udf.database, () => functions.register(udf));
  }

  hasFunction(udf: Udf): Promise<boolean> {
    return this.parts.functions.isCurrent(udf);
  }
}
