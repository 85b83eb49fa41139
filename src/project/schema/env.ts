import * as z from 'zod';
import { name, text } from './common.ts';

export const settingKeys = {
  project: z
    .string()
    .regex(/^[\w.-]+$/, 'a name of letters, digits, dots, dashes and underscores')
    .optional()
    .describe("Names this project's keys in a shared Redis. The default is the folder's name."),
  timezone: z.string().optional().describe('Decides when a period is complete. The default is UTC.'),
  database: z.string().optional().describe('The pattern of database names. The default is "{{env}}_{{db}}".'),
  engine: z.string().optional().describe('embedded, or the URL that beeline takes.'),
  user: text.optional(),
  password: text.optional().describe('Best given as ${env:NAME}.'),
  redis: z.string().optional().describe('A redis:// or rediss:// URL. Without it, a private Redis.'),
  staging: z.string().optional().describe('A file:// folder that Skep and HiveServer2 both see.'),
  concurrency: z.int().min(1).max(256).optional().describe('How many builds run at once. The default is 4.'),
};

/** Any other key is a variable. */
export const envSchema = z
  .looseObject({
    ...settingKeys,
    environments: z
      .record(name, z.looseObject(settingKeys).nullable())
      .nullish()
      .describe('Each overrides any top-level key. The first is the default.'),
  })
  .meta({ title: "Skep's variables and environments" });
