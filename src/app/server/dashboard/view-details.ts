import { tableLabel } from '../../../hiveql/quoting.ts';
import { formatType } from '../../../hiveql/types.ts';
import type { CompiledView, Input } from '../../../model/compiled.ts';
import { partitionType } from '../../../model/graph/partition-types.ts';
import { unitOf } from '../../../model/graph/periods.ts';
import type { Workspace } from '../../../run/workspace.ts';
import type { View, ViewDetails } from '../api-types.ts';

// A template may have put a secret into any free text, so these functions mask all of it.

export function describeView({ statementLog }: Workspace, view: CompiledView): View {
  const { name, step, table, partitioning, schedule, inputs } = view;
  return {
    name,
    kind: step.kind,
    table: step.tableless ? '' : tableLabel(table.name),
    comment: table.comment && statementLog.mask(table.comment),
    every: partitioning.time && unitOf(partitioning.time.grain),
    schedule,
    tags: view.tags && [...view.tags],
    engine: view.engine,
    dialect: view.dialect,
    deferredTo: step.deferredTo ?? step.copiedFrom,
    inputs: inputs.map((input) => ({ view: input.view, reach: describeRange(input), optional: input.optional })),
  };
}

export function describeViewFully(workspace: Workspace, view: CompiledView): ViewDetails {
  const { statementLog, project } = workspace;
  const { table, hashing } = view;
  const source = view.step.source?.description;
  const partitionColumns = view.step.tableless ? [] : [...table.keyColumns, ...table.dynamicColumns];
  return {
    ...describeView(workspace, view),
    file: view.declared.file.path,
    source: source && statementLog.mask(source),
    step: view.step.description && statementLog.mask(view.step.description),
    format: table.hiveView ? 'view' : table.tableFormat,
    strategy: view.strategy?.kind,
    deadline: view.deadline?.text,
    retention: view.retention,
    metadata: Object.fromEntries(Object.entries(view.metadata).map(([key, value]) => [key, statementLog.mask(value)])),
    columns: [
      ...table.columns.map(({ name, type, comment }) => ({
        name,
        type: formatType(type),
        comment: comment && statementLog.mask(comment),
        role: hashing?.columns.some((column) => column.name === name) ? ('sensitive' as const) : undefined,
      })),
      ...partitionColumns.map((name) => ({
        name,
        type: formatType(partitionType(table.partitionTypes, name)),
        role: 'partition' as const,
      })),
    ],
    readers: [...project.views.values()]
      .filter(({ inputs }) => inputs.some((input) => input.view === view.name))
      .map(({ name }) => name),
  };
}

function describeRange({ reach, required }: Input): string | undefined {
  if (typeof reach === 'string') return reach;
  if (required) return `window [${reach.join(', ')}], required [${required.join(', ')}]`;
  return reach[0] === 0 && reach[1] === 0 ? undefined : `window [${reach.join(', ')}]`;
}
