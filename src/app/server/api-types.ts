import type * as z from 'zod';
import type { calendar, viewSelection } from './calendar-schemas.ts';
import type { diff, trial } from './diff/schemas.ts';
import type { rowSeries, viewHistory } from './history/schemas.ts';
import type * as plans from './plan/schemas.ts';
import type * as runs from './runs/schemas.ts';
import type * as schemas from './schemas.ts';
import type { serverStatus } from './status-schemas.ts';

// The types of the API's responses. The page imports nothing else from the server.

export type DeepReadonly<T> = T extends object ? { readonly [Key in keyof T]: DeepReadonly<T[Key]> } : T;
type Infer<Name extends keyof typeof schemas> = DeepReadonly<z.infer<(typeof schemas)[Name]>>;

export type About = Infer<'about'>;
export type Build = Infer<'build'>;
export type Calendar = DeepReadonly<z.infer<typeof calendar>>;
export type ViewSelection = DeepReadonly<z.infer<typeof viewSelection>>;
export type Counts = Calendar['counts'];
export type Diff = DeepReadonly<z.infer<typeof diff>>;
export type Trial = DeepReadonly<z.infer<typeof trial>>;
export type RowSeries = DeepReadonly<z.infer<typeof rowSeries>>;
export type ViewHistory = DeepReadonly<z.infer<typeof viewHistory>>;
export type Lineage = Infer<'lineage'>;
export type Overview = Infer<'overview'>;
export type Issue = Overview['failed'][number];
export type ViewState = Overview['views'][number];
export type PartitionDetails = Infer<'partition'>;
export type PlanChanges = DeepReadonly<z.infer<typeof plans.planChanges>>;
export type PlanSummary = DeepReadonly<z.infer<typeof plans.planSummary>>;
export type RunRest = DeepReadonly<z.infer<typeof plans.runRest>>;
export type StartedRun = DeepReadonly<z.infer<typeof plans.startedRun>>;
export type RunHead = Infer<'runHead'>;
export type RunBuilds = DeepReadonly<z.infer<typeof runs.runBuilds>>;
export type RunPage = DeepReadonly<z.infer<typeof runs.runPage>>;
export type ServerReport = DeepReadonly<z.infer<typeof serverStatus>>;
export type Timeline = DeepReadonly<z.infer<typeof runs.timeline>>;
export type SummaryRow = NonNullable<Timeline['summary']['failed']>[number];
export type View = Infer<'view'>;
export type ViewDetails = Infer<'viewDetails'>;
