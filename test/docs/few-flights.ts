import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { FLIGHTS_DATA, flightsProject } from '../support/flights.ts';

/** The project that most pages speak of, with one flight in place of three million, and no schedule. */
export function fewFlights() {
  const p = flightsProject();
  const tables = readFileSync(join(p.root, 'tables.yml'), 'utf8');
  return p.configure({ data_dir: FLIGHTS_DATA }).write({
    'tables.yml': tables.replace('{{data_dir}}/flights-3m.parquet', 'flights.csv'),
    'flights.csv': 'date,delay,distance,origin,destination\n2001-01-05 08:00:00,10,1721,ORD,SEA\n',
  });
}
