import * as z from 'zod';
import { WEEK_STARTS } from '../../model/graph/periods.ts';
import * as schemas from './schemas.ts';

const text = z.string();

export const calendar = schemas.calendar.extend({
  weekStarts: z.enum(WEEK_STARTS).optional().describe('The day on which its weeks begin.'),
  current: text.optional().describe('The last period, if it is still under way.'),
});
export const viewSelectionInput = schemas.invalidateInput.pick({ select: true });
export const viewSelection = z.object({
  blocks: z
    .array(
      z.object({
        first: text.optional().describe('The first period. Absent if the view has no periods.'),
        last: text.optional(),
        combinations: z.array(text).optional().describe('As in the calendar. Absent for all of them.'),
      }),
    )
    .describe('Ranges of periods, each for some by values. They may overlap.'),
});
