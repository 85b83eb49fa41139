import { once } from 'node:events';
import hive from 'hive-driver';
import thrift from 'thrift';
import { onTestFinished } from 'vitest';

const { TCLIService, TCLIService_types: types } = hive.thrift;
const NAME = '`\\w+`';
const TEXT = "'(?:[^'\\\\]|\\\\.)*'";
const TABLE = `(${NAME}\\.${NAME})`;
const list = (item) => `${item}(?:, ${item})*`;
/** The forms that Impala's manual gives. */
const GRAMMAR = [
  `INVALIDATE METADATA ${TABLE}`,
  `REFRESH ${TABLE}(?: PARTITION \\(${list(`${NAME}=${TEXT}`)}\\))?`,
  `COMPUTE STATS ${TABLE}`,
  `COMPUTE INCREMENTAL STATS ${TABLE} PARTITION \\(${list(`${NAME} IN \\(${list(TEXT)}\\)`)}\\)`,
  'SELECT version\\(\\)',
].map((form) => new RegExp(`^${form}$`));

/**
 * Stands in for an Impala daemon, of which there is no build to install: Thrift without SASL, protocol version 6. It
 * refuses other statements, and a table that it has not been told of. `fault` can fail a statement as it runs.
 */
export async function startImpala() {
  const known = new Set();
  const sockets = new Set();
  const impala = { statements: [], sessions: 0, open: 0, isDown: false, fault: (_statement) => undefined };
  const status = (errorMessage) => new types.TStatus({ statusCode: errorMessage ? 3 : 0, errorMessage });
  const id = (text) => new types.THandleIdentifier({ guid: Buffer.from(text), secret: Buffer.alloc(16) });
  const answers = {
    OpenSession() {
      impala.sessions++;
      impala.open++;
      return { serverProtocolVersion: 5, sessionHandle: new types.TSessionHandle({ sessionId: id('session') }) };
    },
    CloseSession: () => void impala.open--,
    ExecuteStatement({ statement }) {
      const [form, table] = GRAMMAR.map((each) => each.exec(statement)).find(Boolean) ?? [];
      if (!form) return { status: status('ParseException: Syntax error in line 1:') };
      if (table && !known.has(table) && !statement.startsWith('INVALIDATE'))
        return { status: status(`AnalysisException: Table does not exist: ${table}`) };
      const handle = {
        operationId: id(statement),
        operationType: 0,
        hasResultSet: /^(COMPUTE|SELECT)/.test(statement),
      };
      impala.pages = [statement.startsWith('SELECT') ? 'impalad version 4.4.0 RELEASE (build 0)\nBuilt on' : 'Updated'];
      impala.running = { statement, table };
      return { operationHandle: new types.TOperationHandle(handle) };
    },
    GetOperationStatus() {
      const { statement, table } = impala.running;
      const fault = impala.fault(statement);
      if (fault) return { operationState: 5, errorMessage: `Query 1a:2b failed:\n${fault}\n` };
      known.add(table);
      impala.statements.push(statement);
      return { operationState: 2 };
    },
    GetResultSetMetadata() {
      const typeDesc = { types: [{ primitiveEntry: { type: 7 } }] };
      return { schema: { columns: [{ columnName: 'summary', typeDesc, position: 1 }] } };
    },
    FetchResults() {
      const columns = [{ stringVal: { values: impala.pages.splice(0), nulls: Buffer.alloc(1) } }];
      return { hasMoreRows: false, results: { startRowOffset: 0, rows: [], columns } };
    },
    CloseOperation: () => undefined,
  };
  const handlers = Object.entries(answers).map(([method, answer]) => [
    method,
    (request) => new types[`T${method}Resp`]({ status: status(), ...answer(request) }),
  ]);
  const server = thrift.createServer(TCLIService, Object.fromEntries(handlers)).on('error', () => {});
  server.on('connection', (socket) => (impala.isDown ? socket.destroy() : sockets.add(socket)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return Object.assign(impala, { url: `jdbc:hive2://127.0.0.1:${server.address().port}/;auth=noSasl` });
}
