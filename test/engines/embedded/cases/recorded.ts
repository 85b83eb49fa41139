import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { Value } from '../../../../src/engines/result.ts';

export const CASES = fileURLToPath(new URL('./', import.meta.url));

/** A model-written query over the tables of tables.yml, and what Hive 4.0.1 made of it. */
export interface Case {
  id: string;
  sql: string;
  types?: string[];
  rows?: Value[][];
  ordered?: boolean;
  error?: string;
}

export function recordedCases(): Case[] {
  return ['expressions', 'queries']
    .flatMap((name) => readFileSync(`${CASES}${name}.jsonl`, 'utf8').trim().split('\n'))
    .map((line): Case => JSON.parse(line))
    .map((recorded) => ({ ...recorded, sql: recorded.sql.replace(/\$\{(raw\.\w+)\}/g, '$1') }));
}
