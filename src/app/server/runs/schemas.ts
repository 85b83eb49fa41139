import * as z from 'zod';
import { EXPORT_STATES, RUN_STATES } from '../../../state/run-log.ts';
import { SUMMARY_SECTIONS } from '../../../state/run-summary.ts';
import { BAR_OUTCOMES } from '../../../state/run-timeline.ts';
import { build, exactSelectors, runHead } from '../schemas.ts';

// What the page shows of runs.

const text = z.string();
const count = z.int().min(0);

const bar = z.object({
  label: text,
  partitions: count,
  from: z.number().describe('Milliseconds since the run began.'),
  to: z.number().optional(),
  outcome: z.enum(BAR_OUTCOMES),
});
const lane = z.object({
  view: text,
  label: text,
  ...exactSelectors.partial().shape,
  engine: text.optional().describe('Its name under engines, or default. Absent if the project has only one.'),
  runsProgram: z.boolean().optional(),
  isDeferred: z.boolean().optional().describe("One of its jobs waits for another run's build."),
  planned: count,
  built: count.describe('It includes unchanged and shared.'),
  failed: count,
  blocked: count,
  unchanged: count.optional(),
  shared: count.optional(),
  same: count.optional().describe('Built, with the rows that they had.'),
  waiting: count.optional(),
  left: count.optional(),
  bars: z.array(bar),
  errors: z.array(z.object({ label: text, error: text })).describe('The first three. The summary has all.'),
});
const exportStatus = z.object({
  id: text,
  view: text,
  to: text,
  state: z.enum(EXPORT_STATES),
  sent: count,
  failed: count,
  left: count,
  rows: count,
  error: text.optional().describe('The error after which it will be tried again.'),
});
const summaryRow = z.object({
  view: text.describe('Empty for a warning about no one view.'),
  ranges: z.array(text),
  moreRanges: count.optional(),
  ...exactSelectors.shape,
  partitions: count.describe('0 for a row about the view as a whole.'),
  note: text,
  example: text.optional().describe('The note as it is for the first partition, such as with the path of its file.'),
  blockedBy: text.optional().describe('The view whose failure blocks these partitions.'),
  omitted: count.optional().describe('The row stands for so many of its view, for which there was no room.'),
});
export const timeline = runHead.extend({
  milliseconds: z.number().describe('How long it has taken so far.'),
  lanes: z.array(lane),
  exports: z.array(exportStatus).describe('Those with something to send. sent, failed and left count partitions.'),
  summary: z
    .partialRecord(z.enum(SUMMARY_SECTIONS), z.array(summaryRow))
    .describe('What skep run prints, so far. Empty sections are absent.'),
});

export const runBuildsInput = z.strictObject({
  select: z.array(text).min(1).max(1000).describe('A list of selectors. Only builds of their partitions are given.'),
  outcome: z.enum(['running', 'failed']).optional().describe('running or failed.'),
});
export const runBuilds = z.object({
  builds: z.array(
    build
      .pick({ label: true, partitions: true, started: true, milliseconds: true, outcome: true, output: true })
      .extend({
        statements: z.array(text),
        failedStatement: text.optional(),
      }),
  ),
  more: count.describe('Earlier builds that were left out.'),
});

const OUTCOMES = [...RUN_STATES, 'warnings'] as const;
export const runPageInput = z.strictObject({
  outcome: z
    .enum(OUTCOMES)
    .optional()
    .describe(`One of ${OUTCOMES.join(', ')}.`),
  from: text.optional().describe("A run's id. The page begins there, and without it at the newest run."),
});
export const runPage = z.object({
  runs: z.array(runHead),
  total: count.describe('All that have the outcome.'),
  offset: count.describe('How many of those are newer than this page.'),
  newer: text.optional().describe('The from of the page before. Absent if that is the first, or there is none.'),
  older: text.optional().describe('The from of the next page.'),
});
