import * as z from 'zod';
import { COLOURS } from '../../../tools/diff/report/spans.ts';
import { calendar, exactSelectors, selectInput } from '../schemas.ts';

const text = z.string();
const count = z.int().min(0);
const span = z.object({ text, colour: z.enum(COLOURS).optional() });
const spans = z.array(span);
const countsRow = z.object({ label: text, figures: z.array(count) });

export const trial = z.object({
  against: text.describe('The environment that this one defers to.'),
  views: z
    .array(z.object({ view: text, why: text, counts: calendar.shape.counts }))
    .describe('The views that the trial builds itself.'),
  deferred: count.describe('How many views it leaves to the other environment.'),
  sampleWarning: text.optional().describe('Says which views have rows from a sample.'),
  warnings: z.array(text).describe('What the trial cannot build, and where it may differ from the edit in production.'),
});

export const diffInput = z.strictObject({
  select: selectInput.shape.select,
  key: text.max(1000).optional().describe('The columns that pair rows, as in shop,order_id.'),
});
const viewDiff = z.object({
  view: text,
  isLeftOut: z.boolean().describe('No partition is in both environments, and nothing else differs or failed.'),
  verdict: spans,
  changes: z.array(spans).describe('How the columns or the partitioning differ.'),
  notes: z.array(exactSelectors.partial().extend({ text })).describe('What was left out, is stale or has failed.'),
  counts: z
    .object({
      headers: z.array(text),
      partitions: z.array(countsRow.extend(exactSelectors.shape)),
      totals: z.array(countsRow),
    })
    .optional()
    .describe('Absent if no rows differ.'),
  columns: z.object({ heading: text, rows: z.array(z.object({ name: text, rows: count, share: text })) }).optional(),
  samples: z.object({
    columns: z.array(z.object({ name: text, isKey: z.boolean() })),
    rows: z.array(z.object({ marker: span, range: text, cells: z.array(spans), differing: z.array(count) })),
  }),
});
export const diff = z.object({
  id: text,
  state: z.enum(['running', 'done', 'failed', 'cancelled']),
  select: z.array(text),
  key: z.array(text).optional(),
  started: z.iso.datetime(),
  milliseconds: z.number(),
  planned: count.describe('How many views it compares.'),
  views: z.array(viewDiff).describe('Those that have been compared so far.'),
  activity: text.optional().describe('What it is doing now.'),
  summary: text.optional().describe('The last line of skep diff.'),
  warnings: z.array(text),
  error: text.optional(),
  rebuilt: z.array(text).describe('The views that either environment has built or marked since it began.'),
  isRedefined: z.boolean().describe('The definitions have changed since it began, so the samples are left out.'),
});
