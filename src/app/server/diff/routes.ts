import * as z from 'zod';
import { HttpError } from '../http-error.ts';
import { get, post, type Route } from '../route.ts';
import { Diffs } from './diffs.ts';
import * as schemas from './schemas.ts';
import { readTrial } from './trial.ts';

const diffs = new Diffs();
const id = z.object({ id: z.string() });

/** A diff is started by a POST, so a read-only server runs none and gives out no rows. */
export const DIFF_ROUTES: readonly Route[] = [
  get('/api/trial', 'getTrial', 'What a trial environment builds', { output: schemas.trial, handle: readTrial }),
  post('/api/diffs', 'startDiff', 'Starts to compare a trial environment with the one that it defers to', {
    input: schemas.diffInput,
    output: id,
    status: 202,
    takesUpEdits: true,
    async handle({ session, user, definitionsError }, input) {
      // The edit that cannot be loaded may be one that marks a column as sensitive.
      if (definitionsError)
        throw new HttpError(409, "the project's files have an error", 'Correct it, and compare again.');
      return { id: await diffs.start(session, input, user) };
    },
  }),
  get('/api/diffs/{id}', 'getDiff', 'A diff, as far as it has got. One that nobody asks for is cancelled', {
    output: schemas.diff,
    handle: ({ session, params }) => diffs.find(params.id).read(session),
  }),
  post('/api/diffs/{id}/cancel', 'cancelDiff', 'Cancels a diff, unless it has ended', {
    output: id,
    status: 202,
    async handle({ params }) {
      const diff = diffs.find(params.id);
      diff.cancel();
      return { id: diff.id };
    },
  }),
];
