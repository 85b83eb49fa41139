// The flights warehouse by DuckDB alone: the same rows in the same Parquet partitions, with no plan, queue or ledger.
// Usage: bare-flights.js DATA_DIR OUTPUT_DIR
import { DuckDBInstance } from '@duckdb/node-api';

const [data, out] = process.argv.slice(2).map((path) => path.replaceAll("'", "''"));
const connection = await (await DuckDBInstance.create()).connect();

async function build(name, query, partition) {
  const files = partition ? `'${out}/${name}/*/*.parquet', hive_types_autocast = false` : `'${out}/${name}'`;
  await connection.run(
    `COPY (${query}) TO '${out}/${name}' (FORMAT parquet${partition ? `, PARTITION_BY (${partition})` : ''})`,
  );
  await connection.run(`CREATE VIEW ${name} AS FROM read_parquet(${files})`);
}

await build(
  'raw_flights',
  `SELECT date, delay::INT delay, distance::INT distance, origin, destination FROM '${data}/flights-3m.parquet'`,
);
await build('airports', `FROM '${data}/airports.csv'`);
await build('flights', "SELECT *, date::DATE::VARCHAR dt FROM raw_flights WHERE date < '2001-07-01'", 'dt');
await build('airport_day', 'SELECT origin, count(*) flights, avg(delay) delay, dt FROM flights GROUP BY ALL', 'dt');
for (let day = 1; day <= 30; day++) {
  const [from, to] = [day - 6, day].map((each) => new Date(Date.UTC(2001, 5, each)).toISOString().slice(0, 10));
  await build(
    `delay_${day}`,
    `SELECT origin, count(*), avg(delay) FROM flights WHERE dt BETWEEN '${from}' AND '${to}' GROUP BY ALL`,
  );
}
for (let month = 1; month <= 6; month++) {
  await build(
    `route_${month}`,
    `SELECT r.*, 2 * 6371 * asin(sqrt(sin(radians(b.latitude - a.latitude) / 2) ^ 2
       + cos(radians(a.latitude)) * cos(radians(b.latitude)) * sin(radians(b.longitude - a.longitude) / 2) ^ 2)) km
     FROM (SELECT origin, destination, count(*) FROM flights WHERE dt LIKE '2001-0${month}-%' GROUP BY ALL) r
     LEFT JOIN airports a ON a.iata = origin LEFT JOIN airports b ON b.iata = destination`,
  );
}
await build(
  'airport_rank',
  'SELECT origin, sum(flights), sum(delay * flights) / sum(flights), rank() OVER (ORDER BY sum(flights) DESC) FROM airport_day GROUP BY origin',
);
