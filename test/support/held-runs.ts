import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { eventually } from './daemon.ts';
import { days, project } from './project.ts';

const SCRIPT = `echo "$1" >> begun
[ "$(wc -l < begun)" -gt "$(cat hold)" ] && exec sleep 600
printf 'n\\n%s\\n' "$(cat value)" > "$SKEP_OUTPUT/rows.csv"
`;

/**
 * A built project with the view m.v, which ends on 2026-01-09. Its program writes a value that is no part of its logic,
 * so the rows show which days were built again. After `holdAfter(n)` it builds n days, and hangs in the next.
 */
export async function heldProject(start, more = {}, others = {}) {
  const view = {
    partition: days(start),
    command: ['sh', 'step', '${dt}'],
    files: ['step'],
    columns: { n: 'int' },
    ...more,
  };
  const files = { 'm.v': view, step: SCRIPT, hold: '999', value: '1', ...others };
  const p = project(files, { SKEP_LEASE_SECONDS: '2', PATH: process.env.PATH }).configure({ concurrency: 1 });
  await p.run();
  const path = join(p.root, 'begun');
  const begun = () => (existsSync(path) ? readFileSync(path, 'utf8').split('\n').slice(0, -1) : []);
  return {
    p,
    view,
    /** Gives what waits for the build that hangs, and then gives the days that were built before it. */
    holdAfter(count) {
      p.write({ begun: '', hold: String(count), value: '2' });
      return async () => {
        await eventually(() => expect(begun()).toHaveLength(count + 1));
        return begun().slice(0, count);
      };
    },
    release: () => p.write({ begun: '', hold: '999' }),
    begun,
  };
}
