import * as z from 'zod';
import { className, comment, mapping, name, tableKeys, text } from './common.ts';
import { columnKeys, publishingKeys, strategy } from './publishing.ts';

const type = z.string().describe('A Hive type, such as int, decimal(10,2) or array<struct<id:int>>.');
const viewName = z.string().regex(/^\w+\.\w+$/, 'the name of a view, such as core.flights');
const offset = z.int().min(-1_000_000).max(1_000_000);

const dependency = z.union([
  z.enum(['all', 'latest']),
  mapping({
    window: z.tuple([offset, offset]).optional().describe("The first and last offset, in the input's periods."),
    all: z.boolean().optional().describe('Reads every partition.'),
    latest: z.boolean().optional().describe("Reads the input's newest period."),
    optional: z.boolean().optional().describe('Builds without a missing input, and again when it arrives.'),
    trusted: z.boolean().optional().describe('The query reads no more than this, though its plan cannot show it.'),
  }),
  z.null(),
]);

const udf = mapping({
  class: className.describe('The Java class.'),
  jars: z.array(z.string()).optional().describe('The jars that it needs; [] if the server has the class.'),
  local: z.string().optional().describe('HiveQL that stands in for it on the embedded engine: (a, b) -> abs(a - b).'),
});

export const viewSchema = mapping({
  ...tableKeys,
  columns: z
    .record(name, z.union([type, mapping({ type, comment, ...columnKeys })]))
    .describe('Without the partition columns.'),
  sql: z.string().optional().describe('The HiveQL. Without it, the sibling .sql file.'),
  insert: z.enum(['static', 'dynamic', 'script']).optional().describe('How the SQL is written to the table.'),
  depends_on: z
    .union([z.record(viewName, dependency), z.array(viewName)])
    .optional()
    .describe('Which partitions of each input are read, where that is not the overlapping ones.'),
  params: z.record(name, text).optional().describe('Values for ${name} in the SQL.'),
  settings: z
    .record(z.string().regex(/^[\w.:-]+$/, 'the name of a Hive setting'), text)
    .optional()
    .describe("Hive settings for this view's builds alone."),
  functions: z.record(name, udf).optional().describe('UDFs, called as ${db}.name(…).'),
  strategy: strategy.optional().describe('How a load joins the stored rows. The default, overwrite, replaces them.'),
  ...publishingKeys,
}).meta({ title: 'A Skep view' });

export type ViewKeys = z.output<typeof viewSchema>;
