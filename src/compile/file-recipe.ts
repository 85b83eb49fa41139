import type { Problem } from '../errors/errors.ts';
import type { FileOrigin, View } from '../project/model.ts';
import { keyColumns } from '../project/partitioning.ts';
import { locate } from '../project/passage.ts';
import type { FileRecipe } from './model.ts';
import { expandText } from './placeholders.ts';
import type { Scope } from './scope.ts';
import type { Sql } from './sql.ts';

export function compileFilePattern(view: View, origin: FileOrigin, scope: Scope, problems: Problem[]): FileRecipe {
  const reported = problems.length;
  const pattern = expandText(origin.pattern, scope.resolver(origin.pattern, 'path'), escapeGlob);
  const unused = unusedKeyColumn(view, pattern);
  if (unused && problems.length === reported && !view.doubtful.includes('partition')) {
    problems.push({
      at: locate(origin.pattern),
      cause: `the path does not use ${unused}, so every partition would load the same files`,
      remedy: `Put \${${unused}} in the path, or leave the source whole and partition a view that reads it.`,
    });
  }
  return { ...origin, pattern };
}

/** So that a star in the text is a star in the file's name. */
export function escapeGlob(text: string): string {
  return text.replace(/[*?[\]{}\\]/g, '\\$&');
}

/** A partition column that a path does not depend on. */
export function unusedKeyColumn({ partitioning }: View, path: Sql): string | undefined {
  const slots = path.map((piece) => piece.slot?.name);
  const timeColumns = slots.includes('from') || slots.includes('to') ? (partitioning.time?.columns ?? []) : [];
  return keyColumns(partitioning).find((column) => !slots.includes(column) && !timeColumns.includes(column));
}
