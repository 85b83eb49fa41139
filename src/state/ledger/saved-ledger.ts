import * as z from 'zod';
import { configError, messageOf } from '../../base/errors/errors.ts';
import { RECORD_TEXT } from '../../model/records/record.ts';
import { FORMAT } from './ledger.ts';

const version = z.string().regex(/^[0-9a-z]*$/);
const writeLog = z.object({
  entries: z.array(z.object({ version, range: z.tuple([z.string(), z.string()]).readonly().optional() })).readonly(),
  isComplete: z.boolean(),
  confirmed: version,
  since: version,
});
const someVersion = version.optional();
const flag = z.boolean().optional();
const loadNote = z.object({
  build: version,
  slot: z.number().optional(),
  sameRowsFrom: someVersion,
  previous: someVersion,
  isRebuilding: flag,
  isDoubtful: flag,
});
const originNote = z.object({
  version,
  digest: z.string(),
  changed: someVersion,
  guessed: someVersion,
  absent: z.string().optional(),
  skipped: z.enum(['all', 'some']).optional(),
  isRecovered: flag,
});
const fingerprintNote = z.object({ rows: z.number(), hash: z.string(), version, columns: z.string(), build: version });
const warningNote = z.object({
  partition: z.string(),
  version,
  texts: z.array(z.string()).readonly(),
  exportId: z.string().optional(),
});
const savedView = z.object({
  records: z.record(z.string(), z.string().regex(RECORD_TEXT)),
  errors: z.record(z.string(), z.string()),
  writes: writeLog.optional(),
  loads: z.record(z.string(), loadNote).optional(),
  origins: z.record(z.string(), originNote).optional(),
  fingerprints: z.record(z.string(), fingerprintNote).optional(),
  warnings: z.record(z.string(), warningNote).optional(),
  hashed_columns: z.record(z.string(), z.array(z.string()).readonly()).optional(),
});
const savedLedger = z.object({
  skep_ledger: z.number(),
  exported: z.string(),
  project: z.string(),
  environment: z.string(),
  engine: z.string(),
  views: z.record(z.string().regex(/^\w+\.\w+$/), savedView),
});

/** The file that `skep state export` writes. */
export type SavedLedger = Readonly<z.output<typeof savedLedger>>;

/** Checks the whole file, so that a damaged one is not restored in part. */
export function parseSavedLedger(text: string, file: string): SavedLedger {
  const invalid = (cause: string, line?: number): Error =>
    configError(cause, 'Give a whole file that skep state export wrote.', { file, line });
  let data: unknown;
  try {
    data = JSON.parse(text);
  } catch (error) {
    const position = Number(/position (\d+)/.exec(messageOf(error))?.[1] ?? text.length);
    throw invalid('this is not JSON, or it is cut short', text.slice(0, position).split('\n').length);
  }
  const format = (data as Partial<SavedLedger> | null)?.skep_ledger;
  if (typeof format !== 'number') throw invalid('this is not a saved ledger');
  if (format > Number(FORMAT))
    throw configError(
      `this ledger has format ${format}, and this version of Skep reads format ${FORMAT}`,
      'Upgrade Skep.',
      { file },
    );
  const parsed = savedLedger.safeParse(data);
  if (!parsed.success) throw invalid(`this saved ledger is damaged at ${parsed.error.issues[0]?.path.join(' > ')}`);
  return parsed.data;
}
