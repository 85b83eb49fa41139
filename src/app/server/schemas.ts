import * as z from 'zod';
import { DIALECTS } from '../../model/engines/dialect.ts';
import { UNITS } from '../../model/graph/periods.ts';
import { REASONS, STATES } from '../../plan/states.ts';
import { RUN_STATES } from '../../state/run-log.ts';
import { STEPS } from '../../steps/index.ts';

// The API's requests and responses. The page gets its types from these, through api-types.ts.

const text = z.string();
const count = z.int().min(0);
const time = z.iso.datetime();
const state = z.enum(STATES);
const reason = z.enum(REASONS);
const counts = z.partialRecord(state, count).describe('Partitions by state.');
const partitionName = z.object({ view: text, partition: text });

/** The fields that go with a label, for a link to its partitions. */
export const exactSelectors = z.object({
  select: z.array(text).describe('Selectors of exactly these partitions, unless wider is set.'),
  wider: z.literal(true).optional().describe('Those would not fit in a URL, so the selector is of the whole view.'),
});

const MAX_SELECTORS = 1000;
const selectors = z.array(text).max(MAX_SELECTORS);
const SELECTORS = 'A list of selectors, such as ["core.flights/2001-01-05+"].';

const exclude = selectors.optional().describe('A list of selectors of what to leave out, also as an input.');

export const selectInput = z.strictObject({
  select: selectors.optional().describe(`${SELECTORS} None means everything.`),
  exclude,
});
export const planInput = selectInput.extend({
  force: z.boolean().optional().describe('true builds the selection itself even if it is fresh.'),
  only: z.boolean().optional().describe('true takes inputs as they are.'),
  readers: z
    .boolean()
    .optional()
    .describe('true also builds what depends on the selection; unlike +, without forcing it.'),
});
export const invalidateInput = z.strictObject({
  select: selectors.min(1).describe(SELECTORS),
  exclude,
  force: z.boolean().optional().describe('It has no effect here.'),
});
export const partitionInput = z.strictObject({
  select: text.describe('A selector of one partition, such as core.flights/2001-01-05.'),
});
export const errorBody = z.object({ error: text.describe('The cause, and on further lines the remedy.') });

export const status = z.array(
  partitionName.extend({
    state,
    reason: reason.optional(),
    input: text.optional(),
    error: text.optional(),
    current: z.literal(true).optional().describe('Its period is under way.'),
    sampled: z.literal(true).optional().describe('Its rows come from a sample.'),
  }),
);
const changes = z.array(z.object({ view: text, change: text, destructive: z.boolean() }));
export const plan = z.object({
  stale: z.array(partitionName.extend({ reason, mayBeUnchanged: z.literal(true).optional(), after: text.optional() })),
  fresh: count,
  waiting: z.array(partitionName),
  blocked: z.array(partitionName),
  changes,
  exports: z.array(partitionName.extend({ to: text })).optional(),
  orphans: z.array(z.object({ view: text, table: text })).optional(),
  skipped: z.array(partitionName).optional(),
  sampled: z.array(partitionName).optional(),
});
export const invalidated = z.object({ invalidated: z.array(partitionName) });

export const runHead = z.object({
  id: text,
  user: text,
  trigger: text,
  state: z.enum(RUN_STATES),
  started: time,
  ended: time.optional(),
  progress: z
    .object({
      planned: count,
      built: count.describe('All that ended well, which includes unchanged and shared.'),
      failed: count,
      blocked: count,
      waiting: count,
      unchanged: count.optional().describe('Planned, and proved unnecessary.'),
      shared: count.optional().describe('Planned, and built by another run meanwhile.'),
      left: count.optional().describe('Planned, and not reached so far.'),
      fresh: count.optional().describe('Fresh before the run.'),
      exported: count.optional().describe('A partition counts once for each target.'),
      errors: count.optional().describe('The views that failed outside any build.'),
      changes: count.optional().describe('The renames and changes of tables.'),
      inserts: count.optional(),
    })
    .optional()
    .describe('In partitions. Absent until it has a plan.'),
  silentSeconds: count.optional().describe('How long a running run has not reported, if that is over 30 seconds.'),
  warnings: count.optional().describe('How many it has given. Absent if none.'),
  error: text.optional().describe('What ended the run as a whole, such as a plan that could not be made.'),
  viewErrors: z
    .array(z.object({ view: text, error: text }))
    .optional()
    .describe('What failed outside any build, such as an export.'),
  cancelledBy: text.optional(),
});
const runResult = z.object({
  built: z.array(partitionName),
  failed: z.array(partitionName.extend({ error: text })),
  blocked: z.array(partitionName),
  waiting: z.array(partitionName),
  fresh: count,
  inserts: count,
  unchanged: z.array(partitionName).describe('What was planned and proved unnecessary, with cutoff.'),
  refreshed: z.array(text),
  exported: z.array(partitionName.extend({ to: text })),
  leftOut: z.array(partitionName),
  sampled: z.array(partitionName),
});
export const run = runHead
  .extend(runResult.partial().shape)
  .describe('Once it has ended, it also has the fields of skep run --json.');

export const view = z.object({
  name: text,
  kind: z.enum(STEPS.map(({ kind }) => kind)),
  table: text.describe('Empty for a step without a table.'),
  comment: text.optional(),
  every: z.enum(UNITS).optional(),
  schedule: text.optional(),
  tags: z.array(text).optional(),
  engine: text.optional().describe('Its name under engines. Absent for the default engine.'),
  dialect: z.enum(DIALECTS).optional().describe("Whose SQL it is written in. Absent for Hive's."),
  deferredTo: text.optional().describe('In a trial environment: the environment that builds it instead.'),
  inputs: z.array(z.object({ view: text, reach: text.optional(), optional: z.boolean() })),
});
export const viewDetails = view.extend({
  file: text,
  source: text.optional(),
  step: text.optional().describe('What a step that is not SQL does.'),
  format: z.enum(['acid', 'iceberg', 'view']).optional().describe('view is a Hive view. Absent for an external table.'),
  strategy: text.optional(),
  deadline: text.optional(),
  retention: count.optional(),
  metadata: z.record(text, text),
  columns: z.array(
    z.object({
      name: text,
      type: text,
      comment: text.optional(),
      role: z.enum(['partition', 'sensitive']).optional(),
    }),
  ),
  readers: z.array(text),
});
export const calendar = z.object({
  every: z.enum(UNITS).optional(),
  first: text.optional().describe('The first period.'),
  combinations: z.array(text).describe('Each combination of the by values, as a selector has it.'),
  states: text.describe(
    `A character a partition, by period and then by combination: a place in the list ${STATES.join(', ')}, or - for one that was pruned.`,
  ),
  counts,
});
export const build = z.object({
  label: text,
  select: exactSelectors.shape.select.optional().describe('Absent if the view no longer has all of its partitions.'),
  wider: exactSelectors.shape.wider,
  partitions: count,
  started: time,
  milliseconds: z.number().optional(),
  outcome: z.enum([
    'running',
    'built',
    'failed',
    'retried',
    'cancelled',
    'interrupted',
    'adopted',
    'pruned',
    'skipped',
    'unskipped',
  ]),
  user: text,
  trigger: text,
  reasons: z.array(text),
  changed: z.array(text).optional().describe("The inputs, or a source's files, whose change made it stale."),
  rows: count.optional().describe('The rows of the partitions that it wrote, if the engine has said.'),
  built: count.optional().describe('How many partitions were built, although the build as a whole did not succeed.'),
  sameRows: count.optional().describe('With cutoff: how many partitions got the rows that they had.'),
  engine: text.optional().describe('In an environment with engines: the name of the one that it ran on, or default.'),
  warnings: z.array(text).optional().describe('The first 20.'),
  run: text.optional(),
  isRunGone: z.literal(true).optional().describe('Its run is no longer kept.'),
  error: text.optional(),
  output: text
    .optional()
    .describe('The start and the end of what its programs printed. Only the latest builds keep it.'),
});
export const partition = partitionName.extend({
  state: z.enum([...STATES, 'pruned']),
  why: text,
  notes: z.array(text).describe('Where it, or an input, was built again and had the same rows.'),
  warnings: z.array(text).describe('What was warned of about the rows that are published.'),
  error: text.optional(),
  version: text
    .optional()
    .describe('It changes with each build, unless cutoff finds the same rows. Absent if it was never built.'),
  inputs: z.array(
    z.object({
      view: text,
      label: text,
      select: text.optional().describe('A selector of what is read, if one is enough.'),
      selectors: exactSelectors.shape.select,
      wider: exactSelectors.shape.wider,
      untracked: z.literal(true).optional().describe('It has rebuild: false.'),
      optional: z.boolean(),
      counts,
    }),
  ),
  statements: z.array(text),
  command: z.array(text).optional().describe('The program that builds it, and its arguments.'),
  files: z.array(text).optional().describe('The files whose content is part of its logic.'),
  builds: z.array(build),
  moreBuilds: count.describe('Earlier builds that were left out.'),
  hasData: z.boolean(),
});
export const rows = z.object({ rows: count });

const lineageNode = z.object({ view: text, column: text.optional() });
const links = z.array(
  z.object({ from: lineageNode, to: lineageNode, kind: z.enum(['copied', 'computed', 'filter', 'view']) }),
);
export const lineage = lineageNode.extend({
  upstream: links,
  downstream: links,
  notes: z.array(z.object({ view: text, cause: text })),
});

const cause = z.object({
  label: text,
  partitions: count,
  note: text,
  ...exactSelectors.shape,
});
const issue = cause.extend({
  view: text,
  holds: z.array(text).describe('The views that cannot be built because of it.'),
  causes: z.array(cause).optional().describe('Its parts, the newest first, if it has several. note then has them all.'),
});
export const overview = z.object({
  now: time,
  checked: time
    .optional()
    .describe(
      'When the engine and the source files were last looked at. Until then, states are from the ledger alone.',
    ),
  checking: z.boolean().describe('A look is under way, and the last is too old to go by.'),
  checkError: text.optional(),
  definitionsError: text.optional().describe('Why the files as they are now are not in use.'),
  counts,
  pruned: count.describe('Partitions that were pruned. They have no state.'),
  unchecked: z.array(text).describe('The sources in databases, which only a plan or a run looks at.'),
  runErrors: z
    .array(z.object({ run: text, trigger: text, error: text }))
    .describe('The runs that failed as a whole, and that no later run has made up for.'),
  warnings: z.array(issue).describe('What the builds of the published partitions warned of.'),
  otherWarnings: z
    .array(z.object({ text, run: text.optional() }))
    .describe('Those about no one partition. With run, it is that run which gave it.'),
  trial: z
    .object({ defersTo: text, builds: z.array(z.object({ view: text, why: text })) })
    .optional()
    .describe('In a trial environment: the views that it builds itself.'),
  sampleWarning: text.optional().describe('Says which views have rows from a sample.'),
  failed: z.array(issue),
  late: z.array(issue),
  waiting: z.array(issue),
  due: z.array(issue).describe('What is stale or missing.'),
  views: z.array(
    z.object({
      name: text,
      state: state.describe("The most pressing of its partitions'."),
      counts,
      pruned: count.optional(),
      recent: text.describe('The same for each of its last 28 periods, written as in a calendar.'),
      lag: z.number().optional().describe('In seconds, as skep_view_lag_seconds.'),
      built: time.optional().describe('When its last build began.'),
    }),
  ),
  runs: z.array(runHead),
  schedules: z.array(z.object({ schedule: text, views: count, next: time, last: runHead.optional() })),
});
export const about = z.object({
  project: text,
  environment: text,
  deferTo: text.optional().describe('For a trial environment: the one that it defers to.'),
  engine: z.enum(['embedded', 'hive', 'spark', 'impala']),
  timezone: text,
  readOnly: z.boolean(),
  version: text,
});
