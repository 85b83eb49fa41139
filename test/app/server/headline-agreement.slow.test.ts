import fc from 'fast-check';
import { expect, test } from 'vitest';
import { chooseHeadline } from '../../../src/app/web/overview/headline.ts';
import { served } from '../../support/api.ts';
import { eventually } from '../../support/daemon.ts';
import { days, label, labels, landed, project, sumOf } from '../../support/project.ts';

const SEED = Number(process.env.SKEP_TEST_SEED ?? 1);
const HISTORIES = Number(process.env.SKEP_TEST_HISTORIES ?? 1);
const STEPS = 14;
const DAYS = ['2026-01-07', '2026-01-08', '2026-01-09'];
const PARTITION = days(DAYS[0]);
const file = (day) => `in/${day}/a.csv`;
const top = (more) => ({ 'm.top': sumOf('m.sum', PARTITION, { retention: 2, ...more }) });

/** A sum below 0 fails its check, and 0 is warned of. The folder `out` may be in the way of the export. */
const FILES = {
  ...landed(PARTITION),
  ...Object.fromEntries(DAYS.map((day) => [file(day), 'n\n1'])),
  'm.sum': sumOf('raw.landed', PARTITION, { checks: [{ expect: 'n >= 0' }, { expect: 'n != 0', warn: true }] }),
  ...top(),
};

const ACTIONS = {
  'good data': (p, day, at) => p.write({ [file(day)]: `n\n${at + 2}` }),
  'bad data': (p, day) => p.write({ [file(day)]: 'n\n-1' }),
  'odd data': (p, day) => p.write({ [file(day)]: 'n\n0' }),
  'lose a table': (p, day) => p.write({ [`.skep/warehouse/${p.prefix}_m.db/top/dt=${day}`]: null }),
  invalidate: (p, day) => p.skep('invalidate', `m.sum/${day}`),
  prune: (p) => p.skep('prune'),
  'edit a comment': (p, _, at) => p.write(top({ comment: `edit ${at}` })),
  'add a broken export': (p, _, at) =>
    p.write({ [`out${at}`]: 'a file', ...top({ exports: [{ to: `out${at}/\${dt}.csv` }] }) }),
  'add an export': (p, _, at) => p.write(top({ exports: [{ to: `out${at}/\${dt}.csv` }] })),
  'run a day': (p, day) => p.skep('run', `m.sum/${day}`),
  'mend all': (p) => p.write({ ...Object.fromEntries(DAYS.map((day) => [file(day), 'n\n1'])), ...top() }),
};

const step = fc.record({
  action: fc.constantFrom(...Object.keys(ACTIONS)),
  day: fc.constantFrom(...DAYS),
  runs: fc.boolean(),
});
const histories = fc.sample(fc.array(step, { minLength: STEPS, maxLength: STEPS }), { seed: SEED, numRuns: HISTORIES });

test.each(histories.map((steps, at) => ({ steps, number: at + 1 })))(
  `the overview agrees with skep status and skep plan after each step of history $number, seed ${SEED}`,
  async ({ steps }) => {
    const p = project(FILES);
    const api = await served(p);
    const last = { action: 'mend all', day: DAYS[0], runs: true };
    for (const [at, { action, day, runs }] of [last, ...steps, last].entries()) {
      await ACTIONS[action](p, day, at);
      const run = runs ? await p.json('run') : undefined;
      const [status, plan] = [await p.json('status'), await p.json('plan')];
      const counts = {};
      for (const { state } of status) counts[state] = (counts[state] ?? 0) + 1;
      const isFresh = [plan.stale, plan.waiting, plan.blocked, plan.changes, plan.exports ?? []].flat().length === 0;
      const zeros = await p.rows('SELECT dt FROM ${m.sum} WHERE n = 0');
      const since = Date.now();
      await eventually(async () => {
        const overview = await api.get('/api/overview?check=true');
        const { shape, text } = chooseHeadline(overview);
        const where = `step ${at}, ${action} ${day}: ${text}`;
        expect(Date.parse(overview.checked)).toBeGreaterThanOrEqual(since);
        expect([overview.counts, overview.pruned], where).toEqual([counts, 9 - status.length]);
        expect(text === 'Everything is fresh', where).toBe(isFresh);
        if (run) expect(shape === 'failed', where).toBe(run.code === 1);
        const failed = status.filter(({ state }) => state === 'failed').map(label);
        expect(await partitionsOf(p, overview.failed), where).toEqual(failed);
        expect(await partitionsOf(p, overview.warnings), where).toEqual(zeros.map(([dt]) => `m.sum/dt=${dt}`));
      }, 30_000);
    }
  },
);

/** The partitions of m.sum that some issues lead to. */
async function partitionsOf(p, issues) {
  const select = issues.find(({ view }) => view === 'm.sum')?.select;
  return select ? labels(await p.json('status', ...select)) : [];
}
