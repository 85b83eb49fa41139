import * as z from 'zod';
import { envSchema } from './env.ts';
import { tablesSchema } from './tables.ts';
import { testsSchema } from './test.ts';
import { viewSchema } from './view.ts';

/** The files of schemas/, for editors. They come from the definitions that validate, so the two cannot drift apart. */
export function jsonSchemas(): Record<string, unknown> {
  const options = { io: 'input', target: 'draft-7' } as const;
  return {
    'env.json': z.toJSONSchema(envSchema, options),
    'tables.json': z.toJSONSchema(tablesSchema, options),
    'test.json': z.toJSONSchema(testsSchema, options),
    'view.json': z.toJSONSchema(viewSchema, options),
  };
}
