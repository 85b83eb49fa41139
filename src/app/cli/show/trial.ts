import type { CompiledProject } from '../../../model/compiled.ts';
import { trialSummary } from '../../library/planned.ts';
import { formatTable } from './table.ts';

const MAX_LISTED = 20;

/** Says which views a trial environment builds, and why. For any other environment it says nothing. */
export function trialLines(project: CompiledProject): string[] {
  if (!project.deferral) return [];
  const { own } = project.deferral;
  const summary = trialSummary(project, project.deferral);
  if (own.size === 0) return [summary];
  const rest = own.size > MAX_LISTED ? [`  and ${own.size - MAX_LISTED} more`] : [];
  return [`${summary}:`, ...formatTable([...own].slice(0, MAX_LISTED)).map((line) => `  ${line}`), ...rest, ''];
}
