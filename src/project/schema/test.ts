import * as z from 'zod';
import { mapping, text } from './common.ts';

const rows = z.array(z.record(z.string(), z.unknown()));

export const testSchema = mapping({
  name: text.describe('What it shows.'),
  partition: text
    .optional()
    .describe('What is built: 2001-01-08, a range a..b, or 2001-01-08/shop=de. The default is the first.'),
  given: z
    .record(z.string(), rows.nullable())
    .nullish()
    .describe('The rows of each input. A column that is left out is NULL.'),
  expect: rows.describe('All the rows that are built, in any order. A column that is left out is not compared.'),
});

export const testsSchema = z.array(testSchema).meta({ title: "A Skep view's tests" });
