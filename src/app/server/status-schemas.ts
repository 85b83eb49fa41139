import * as z from 'zod';
import { about } from './schemas.ts';

export const serverStatus = z.object({
  about,
  id: z.string().describe('Stands for the project, environment and version. See the header Skep-Server.'),
  time: z.iso.datetime().describe("The server's clock."),
  definitions: z.string().describe('It changes whenever the definitions are loaded again.'),
  definitionsError: z.string().optional().describe('Why the files as they are now are not in use.'),
  redisError: z.string().optional().describe('Why Redis cannot be used.'),
  checkError: z.string().optional().describe('Why the engine or a source could not be looked at.'),
  checking: z.boolean().describe('A look at them is taking long, and the last is too old to go by.'),
});
