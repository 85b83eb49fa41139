import { parseSetting } from '../../../hiveql/statements.ts';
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
  StreamOptions,
  TableReads,
} from '../../engine.ts';
import { DeniedError } from '../../refusals.ts';
import { mayChangeSession, type SessionNeeds } from '../../sql/build.ts';
import type { Databases } from '../catalog/databases.ts';
import type { SessionFit } from '../server/session-fit.ts';
import type { HivePool } from '../server/session-setup.ts';
import { explainReads } from './explain-reads.ts';
import type { Functions } from './functions.ts';
import { queryRowFingerprints } from './row-fingerprints.ts';

/** With its cache, Hive 4 would hold all the rows of a fetch in the server's memory. So that is turned off first. */
const PLAIN_FETCH = [
  'hive.fetch.task.caching=false',
  'hive.fetch.task.conversion=more',
  'hive.fetch.task.conversion.threshold=-1',
];

export class HiveSqlEngine implements SqlEngine {
  readonly garblesNestedBinary = true;

  constructor(
    private readonly pool: HivePool,
    private readonly databases: Databases,
    private readonly functions: Functions,
    private readonly fit: SessionFit,
  ) {}

  async query(statements: readonly Sql[], needs: SessionNeeds, signal?: AbortSignal): Promise<Result> {
    // The optimiser is turned off only for a check, which has no subquery. Other queries may not run at all without it.
    const avoidsOptimiser = needs.checksComplexValues && !(await this.pool.serverCapabilities()).seesComplexNulls;
    const settings = avoidsOptimiser ? [...needs.settings, 'hive.cbo.enable=false'] : needs.settings;
    const discardSession = mayChangeSession(statements);
    const options = {
      ...this.fit(statements, needs.functions),
      settings,
      resources: needs.resources,
      discardSession,
      signal,
    };
    return this.pool.use(options, async (session) => {
      let result: Result = { columns: [], rows: [] };
      for (const statement of statements) result = await withSqlText(statement, (text) => session.run(text, signal));
      return result;
    });
  }

  async stream(query: string, onPage: OnPage, signal: AbortSignal, { avoidsJob }: StreamOptions = {}): Promise<void> {
    const run = (more: readonly string[], settings: readonly string[] = []): Promise<unknown> => {
      const { safeguards, functions } = this.fit([[{ text: query }]], []);
      return this.pool.use({ safeguards: [...safeguards, ...more], settings, functions, signal }, (session) =>
        session.run(query, signal, onPage),
      );
    };
    if (!avoidsJob) return void (await run([]));
    const nulls = (await this.pool.serverCapabilities()).seesComplexNulls ? [] : ['hive.cbo.enable=false'];
    // A server that forbids those settings still gives the rows, if need be through a job.
    await run(PLAIN_FETCH, nulls).catch((error) =>
      error instanceof DeniedError && error.denial.setting ? run([], nulls) : Promise.reject(error),
    );
  }

  async compare<T>({ signal }: ComparisonOptions, work: (session: ComparisonSession) => Promise<T>): Promise<T> {
    return work((await import('./comparison.ts')).hiveComparison(this, signal));
  }

  fingerprintRows(request: RowFingerprintRequest, signal: AbortSignal): Promise<RowFingerprints | undefined> {
    return queryRowFingerprints(this, request, signal);
  }

  explainReads(statements: readonly string[], needs: ExplainNeeds): Promise<TableReads> {
    const { settings, functions, resources, behindViews } = needs;
    const options = { settings, functions, resources, discardSession: statements.some(parseSetting) };
    return this.pool.use(options, (session) => explainReads(session, statements, behindViews));
  }

  registerFunction(udf: Udf): Promise<void> {
    return this.databases.withDatabase(udf.database, () => this.functions.register(udf));
  }

  hasFunction(udf: Udf): Promise<boolean> {
    return this.functions.isCurrent(udf);
  }

  async requireFunction(udf: Udf, denied: DeniedError): Promise<void> {
    if (await this.functions.isCurrent(udf)) return;
    const hasDatabase = (await this.databases.listTables([udf.database])).has(udf.database);
    throw await this.functions.explainDenial(udf, denied, hasDatabase);
  }
}
