// Runs statements.json on the DuckDB that Skep has. With an argument, it prints the last one's first row.
import { readFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';

const instance = await DuckDBInstance.create('warehouse.duckdb');
const connection = await instance.connect();
let result;
for (const sql of JSON.parse(readFileSync('statements.json', 'utf8'))) result = await connection.run(sql);
if (process.argv[2]) console.log(JSON.stringify((await result.getRowObjectsJson())[0]));
connection.closeSync();
instance.closeSync();
