import * as z from 'zod';
import { checkShape, valueAt } from './check-shape.ts';
import { databaseOf } from './environment.ts';
import type { Environment, View } from './model.ts';
import type { Passage } from './passage.ts';
import { filledPath, type ProcessEnv } from './process-env.ts';
import { mapping, milliseconds } from './schema/common.ts';
import { type SourceKeys, tableSchema } from './schema/tables.ts';
import { readTableKeys } from './table-keys.ts';
import type { Path, YamlFile } from './yaml-file.ts';

export interface SourceTable {
  readonly id: string;
  /** Absent if its source is not understood. */
  readonly view?: View;
  /** The folders whose templates it fills, and what those templates see of it. */
  readonly pipelines: readonly Passage[];
  readonly entry: Readonly<Record<string, unknown>>;
}

/** Each table is checked by itself, so that a mistake in one does not hide the others. */
const outline = mapping({ tables: z.array(z.unknown()).nullish() });
const OWN_TABLE_KEYS = ['stored_as', 'location', 'table_properties', 'metadata', 'clustered_by', 'retention'] as const;

export function readSourceTables(yaml: YamlFile, environment: Environment, env: ProcessEnv): SourceTable[] {
  return (checkShape(yaml, outline).keys.tables ?? []).flatMap((_, index): SourceTable[] => {
    const path = ['tables', index];
    const checked = checkShape(yaml, tableSchema, path);
    const { keys } = checked;
    const columns = (keys.columns ?? []).map((column, at) => ({
      name: { ...yaml.value([...path, 'columns', at, 'name']), text: column.name },
      type: { ...yaml.value([...path, 'columns', at, 'datatype']), text: column.datatype },
      comment: column.comment,
    }));
    const common = readTableKeys(yaml, path, checked, columns, env);
    if (keys.id === undefined) return [];

    const id = keys.id.toLowerCase();
    const origin = readOrigin(yaml, path, keys, checked.doubtful, env);
    const [database = databaseOf(environment, 'raw'), name = id] = keys.source?.table?.toLowerCase().split('.') ?? [];
    const declared = yaml.value([...path, 'id']);
    return [
      {
        id,
        view: origin && { ...common, name: `raw.${id}`, declared, table: { database, name }, origin },
        pipelines: (keys.pipelines ?? []).map((text, at) => ({ ...yaml.value([...path, 'pipelines', at]), text })),
        entry: valueAt(yaml.data, path) as Record<string, unknown>,
      },
    ];
  });
}

function readOrigin(
  yaml: YamlFile,
  path: Path,
  keys: Partial<SourceKeys>,
  doubtful: readonly string[],
  env: ProcessEnv,
): View['origin'] | undefined {
  if (!keys.source) return undefined;
  const { file, table, marker, delay, ...options } = keys.source;
  const readiness = {
    marker: marker === true ? '_SUCCESS' : marker || undefined,
    delayMs: delay === undefined ? undefined : milliseconds(delay),
  };
  if (delay !== undefined && !keys.partition?.every && !doubtful.includes('partition')) {
    const cause = 'a delay counts from the end of a period, and there are none';
    yaml.report(yaml.key([...path, 'source', 'delay']), cause, 'Use marker, or add partition with every.');
  }
  if ((file === undefined) === (table === undefined)) {
    yaml.report(
      yaml.key([...path, 'source']),
      'a source is either a file or a table',
      'Give exactly one of file and table.',
    );
    return undefined;
  }
  if (file === undefined) {
    const unused = [
      ...OWN_TABLE_KEYS.filter((key) => keys[key]).map((key) => [key]),
      ...Object.keys(options).map((key) => ['source', key]),
    ];
    for (const key of unused) {
      yaml.report(yaml.key([...path, ...key]), `${key.at(-1)} does not apply to someone else's table`, 'Remove it.');
    }
    return { kind: 'table', ...readiness };
  }
  if (!keys.columns && !doubtful.includes('columns')) {
    yaml.report(
      yaml.value([...path, 'id']),
      'a file source needs columns',
      'List them, as in columns: [{name: id, datatype: int}].',
    );
  }
  if (keys.partition?.dynamic) {
    yaml.report(
      yaml.key([...path, 'partition', 'dynamic']),
      'a file source has no query to give dynamic values',
      'Use by, or partition a view that reads it.',
    );
  }
  const pattern = filledPath(yaml, [...path, 'source', 'file'], file, env);
  if (/^\w+:\/\//.test(pattern.text))
    yaml.report(pattern, 'a source file must be on this machine', 'Give a path, not a URL.');
  return { kind: 'file', pattern, options, ...readiness };
}
