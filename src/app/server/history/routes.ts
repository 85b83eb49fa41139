import * as z from 'zod';
import { findView } from '../find-view.ts';
import { get, post, type Route } from '../route.ts';
import { countRowSeries, readRowSeries } from './row-series.ts';
import * as schemas from './schemas.ts';
import { readViewHistory } from './view-history.ts';

export const HISTORY_ROUTES: readonly Route[] = [
  get('/api/views/{view}/history', 'getHistory', "A view's past builds, with those that proved unnecessary", {
    output: schemas.viewHistory,
    handle: (context) => readViewHistory(context.session.project, findView(context).name),
  }),
  get('/api/views/{view}/rows', 'getRowSeries', 'The rows of each period, as far as they are known without a query', {
    input: schemas.rowsInput,
    output: schemas.rowSeries,
    handle: (context, { by }) => readRowSeries(context, findView(context).name, by),
  }),
  post('/api/views/{view}/count', 'countRowSeries', 'Starts the queries that count the rows which are not known', {
    input: schemas.rowsInput,
    output: z.object({ partitions: z.int() }),
    status: 202,
    handle: (context, { by }) => countRowSeries(context, findView(context).name, by),
  }),
];
