import type * as z from 'zod';
import type { OpenProject } from '../../library/open-project.ts';
import { selectedBuilds } from '../../library/past-builds.ts';
import type { RunBuilds } from '../api-types.ts';
import { describePartitions } from '../dashboard/builds.ts';
import type { runBuildsInput } from './schemas.ts';

/** The history keeps the output of as many. */
const MAX_BUILDS = 20;

/** Reads from a view's history what one run has sent and printed for it, newest first. */
export async function readRunBuilds(
  project: OpenProject,
  id: string,
  { select, outcome }: z.infer<typeof runBuildsInput>,
): Promise<RunBuilds> {
  const target = project.target(select);
  const entries = (await selectedBuilds(project.workspace, target)).filter(
    (entry) => entry.run === id && (!outcome || entry.outcome === outcome),
  );
  const builds = entries.slice(0, MAX_BUILDS).map(({ view, partitions, ...entry }) => {
    const { started, milliseconds, output, statements, failedStatement } = entry;
    const { label } = describePartitions(view, target.graph.partitions(view), partitions);
    const details = { started, milliseconds, output, statements, failedStatement };
    return { label, partitions: partitions.length, outcome: entry.outcome, ...details };
  });
  return { builds, more: entries.length - builds.length };
}
