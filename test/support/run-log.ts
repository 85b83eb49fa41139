import { onTestFinished } from 'vitest';
import { readTimeline } from '../../src/app/server/runs/timeline.ts';
import { openWorkspace } from '../../src/run/workspace.ts';
import { STEPS } from '../../src/steps/index.ts';

export async function runLogOf(p) {
  const workspace = await openWorkspace(STEPS, (await p.graph()).project, p.env);
  onTestFinished(() => workspace.close());
  return workspace.state.runLog;
}

/** The newest run, as the page gets it. */
export async function lastRun(p) {
  const runLog = await runLogOf(p);
  return readTimeline(runLog, (await runLog.ids())[0]);
}
