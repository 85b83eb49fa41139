import type { CompiledProject, Deferral } from '../../../model/compiled.ts';
import type { Trial } from '../api-types.ts';
import { HttpError } from '../http-error.ts';
import type { RequestContext } from '../route.ts';

export function deferralOf({ deferral, environment }: CompiledProject): Deferral {
  if (deferral) return deferral;
  throw new HttpError(
    404,
    `${environment.name} is not a trial environment`,
    'To compare any two environments, use skep diff --against.',
  );
}

export async function readTrial({ session: { workspace }, dashboard }: RequestContext): Promise<Trial> {
  const { project, statementLog } = workspace;
  const { base, own, warnings, refusals } = deferralOf(project);
  const { views, sampleWarning } = await dashboard.snapshot();
  const problems = [...refusals.values(), ...warnings].map(({ cause }) => statementLog.mask(cause));
  return {
    against: base.environment.name,
    views: [...own].map(([view, why]) => ({ view, why, counts: views.get(view)?.counts ?? {} })),
    deferred: project.views.size - own.size,
    sampleWarning,
    warnings: problems,
  };
}
