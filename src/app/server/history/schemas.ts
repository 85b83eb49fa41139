import * as z from 'zod';
import { UNITS } from '../../../model/graph/periods.ts';
import { build } from '../schemas.ts';

const text = z.string();
const count = z.int().min(0);

export const viewHistory = z.object({
  builds: z
    .array(build.extend({ outcome: z.enum([...build.shape.outcome.options, 'unnecessary']) }))
    .describe('Newest first. An unnecessary one was planned, and has the time at which its run began.'),
  limit: count.optional().describe('The history has as many entries as are kept or given, so older ones may be gone.'),
});

export const rowsInput = z.strictObject({
  by: text.optional().describe('Values of the by columns, as a selector has them. The default is the sum of all.'),
});
export const rowSeries = z.object({
  every: z.enum(UNITS).optional(),
  combinations: z.array(text).describe('Each combination of the by values, as a selector has it.'),
  points: z
    .array(
      z.object({
        range: text.describe('A period, as a selector has it. In a view without periods, a combination.'),
        rows: count.optional().describe('Absent if it has no data, or if the count is unknown.'),
        isUnknown: z.literal(true).optional(),
        isIncomplete: z.literal(true).optional().describe('It is under way or was skipped, so few rows are expected.'),
        note: text.optional(),
      }),
    )
    .describe('Oldest first.'),
  unknown: count.describe('The partitions that have data and no known count.'),
  toCount: count.describe('How many partitions a request to count would count.'),
  isCounting: z.boolean(),
  counted: z.iso.datetime().optional().describe('When rows were counted that can change without a build.'),
  countError: text.optional(),
});
