import type { Plan } from '../plan/plan.ts';
import type { RunOptions, RunReport } from './report.ts';
import type { Workspace } from './workspace.ts';

/** Builds what a plan says. With nothing to build, BullMQ is not even loaded. */
export async function runPlan(workspace: Workspace, plan: Plan, options: RunOptions = {}): Promise<RunReport> {
  if (plan.batches.length === 0) return { plan, outcomes: new Map(), inserts: 0 };
  const { Coordinator } = await import('./coordinator.ts');
  return new Coordinator(workspace, plan, options).run();
}
