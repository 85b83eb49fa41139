import * as z from 'zod';
import { exactSelectors, plan, planInput } from '../schemas.ts';

const text = z.string();
const count = z.int().min(0);
const time = z.iso.datetime();

export const summaryInput = planInput.extend({
  allRows: z.boolean().optional().describe('true gives every row, and not only the first 500.'),
});
export const planSummary = z.object({
  summary: text,
  digest: text.describe('It stays the same while a run would do the same. POST /api/runs takes it.'),
  planned: time.describe('When planning began.'),
  hasWork: z.boolean(),
  partitions: count.describe('How many it would build.'),
  mayBeUnchanged: count.describe('How many of those may prove unnecessary.'),
  exports: count.describe('How many partitions it would send, counted once for each target.'),
  rows: z.array(
    z.object({
      view: text,
      label: text,
      ...exactSelectors.shape,
      partitions: count,
      note: text,
      engine: text.optional().describe("The view's engine, if the views that are built do not all have the same."),
    }),
  ),
  more: count.describe('Rows that were left out.'),
  changes: plan.shape.changes,
  orphans: z.array(z.object({ view: text, note: text })).describe('Tables that are no longer in use.'),
  warnings: z.array(text),
  trial: z
    .object({ summary: text, views: z.array(z.object({ view: text, note: text })) })
    .optional()
    .describe('In a trial environment: the views that it builds, and why.'),
  definitionsError: text.optional().describe('Why this plan is from the last good definitions.'),
  run: text.optional().describe('The id of a run of this very plan that is under way.'),
});
export const planChanges = z.object({
  changed: time.describe('When the server last saw a change that can alter a plan.'),
});

export const runInput = planInput.extend({
  atMost: count.optional().describe('A whole number. If the plan has more partitions to build, the answer is 409.'),
  digest: text
    .regex(/^[\w-]{1,64}$/)
    .optional()
    .describe('The digest of GET /api/plan/summary. If the plan is another one now, the answer is 409.'),
  planned: time
    .optional()
    .describe('With digest: the time of that summary. A run of the plan that has begun since is not started again.'),
  useLastGood: z
    .boolean()
    .optional()
    .describe('With digest: true starts the plan even though the files are invalid, with the last good definitions.'),
});
export const startedRun = z.object({
  id: text,
  existing: z.literal(true).optional().describe('The plan had been started already, and this is that run.'),
  definitionsError: text.optional().describe('Why the run uses the last good definitions.'),
});
export const runRest = z.object({
  due: z
    .object({ partitions: count, ...exactSelectors.shape })
    .optional()
    .describe('What it was to build, and is not fresh now. Absent if it had no plan, or an earlier release stored it.'),
  undone: z
    .array(
      z.object({
        view: text,
        partitions: count,
        ...exactSelectors.shape,
        fullRefresh: z.boolean(),
        cause: text,
        remedy: text,
      }),
    )
    .describe('What it was to force or to start anew, and no later run does by itself.'),
});
