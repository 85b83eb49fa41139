import type { DuckDBType } from '@duckdb/node-api';
import { withDuckDB } from '../duckdb/database.ts';
import type { SourceFile } from '../sources/files/file.ts';
import { plainName } from '../sources/files/names.ts';
import { storedColumns } from '../sources/files/parquet.ts';
import type { Fields, Shape } from './shape.ts';

/** DuckDB's types that Hive calls otherwise, or holds in a wider one. */
const HIVE_TYPES: Readonly<Record<string, string>> = {
  integer: 'int',
  utinyint: 'smallint',
  usmallint: 'int',
  uinteger: 'bigint',
  ubigint: 'decimal(20,0)',
  blob: 'binary',
};
const SAME = /^(?:boolean|tinyint|smallint|bigint|float|double|date|decimal\(.*\))$|^timestamp/;

export async function parquetFields(file: SourceFile): Promise<Fields> {
  return fieldsOf(await withDuckDB((connection) => storedColumns(connection, file), file.signal));
}

function fieldsOf(columns: readonly { name: string; type: DuckDBType }[]): Fields {
  return new Map(columns.map(({ name, type }) => [plainName(name), { name, shape: shapeOf(type) }]));
}

function shapeOf(type: DuckDBType): Shape {
  if ('keyType' in type) return { kind: 'map', key: shapeOf(type.keyType), value: shapeOf(type.valueType) };
  if ('valueType' in type) return { kind: 'array', element: shapeOf(type.valueType) };
  if ('entryNames' in type)
    return {
      kind: 'struct',
      fields: fieldsOf(type.entryNames.map((name) => ({ name, type: type.typeForEntry(name) }))),
    };
  const name = String(type).toLowerCase();
  return { kind: 'stated', type: HIVE_TYPES[name] ?? SAME.exec(name)?.[0] ?? 'string' };
}
