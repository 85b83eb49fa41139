// Turns a CSV file into Parquet with DuckDB alone, given the types. Usage: bare-csv.js CSV PARQUET COLUMNS
import { DuckDBInstance } from '@duckdb/node-api';

const [csv, parquet, columns] = process.argv.slice(2);
const connection = await (await DuckDBInstance.create()).connect();
await connection.run(
  `COPY (FROM read_csv('${csv}', header = true, auto_detect = false, columns = ${columns})) TO '${parquet}'`,
);
