import { onTestFinished } from 'vitest';
import { compileToOpen } from '../../src/app/library/compile-to-open.ts';
import { readTimeline } from '../../src/app/server/runs/timeline.ts';
import { loadProject } from '../../src/project/load.ts';
import { openWorkspace } from '../../src/run/workspace.ts';
import { STEPS } from '../../src/steps/index.ts';

export async function stateOf(p) {
  const files = await loadProject(STEPS, p.root, undefined, p.env);
  const workspace = await openWorkspace(STEPS, await compileToOpen(files, p.env, new Date(p.now)), p.env);
  onTestFinished(() => workspace.close());
  return workspace.state;
}

export async function runLogOf(p) {
  return (await stateOf(p)).runLog;
}

/** The newest run, as the page gets it. */
export async function lastRun(p) {
  const runLog = await runLogOf(p);
  return readTimeline(runLog, (await runLog.ids())[0]);
}
