import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { View } from '../../server/api-types.ts';
import { SLOW_MS, useAbout, useApi, useOverview, useViews } from '../api.ts';
import { Select, TextField } from '../parts/controls.tsx';
import { formatNumber, pluralize } from '../parts/format.ts';
import { Loaded } from '../parts/loaded.tsx';
import { Title } from '../parts/title.tsx';
import { useDebounced } from '../parts/use-debounced.ts';
import { buildUrl, useSettings } from '../urls.ts';
import {
  choicesOf,
  FILTERS,
  type Filter,
  filterRows,
  ORDERS,
  parseSearch,
  sortRows,
  type ViewRow,
  viewRows,
} from './view-rows.ts';
import { ViewsTable } from './views-table.tsx';

/** A selector is wrong until it is typed to its end, so the server is asked only after a pause. */
const TYPING_MS = 400;

export function ViewsScreen(): ReactNode {
  const [settings, change] = useSettings();
  const { engine } = useAbout();
  const [overview, definitions] = [useOverview(), useViews()];
  const rows = overview.data && definitions.data ? viewRows(overview.data, definitions.data, engine) : [];
  return (
    <>
      <div className="heading">
        <Title text="Views" />
      </div>
      <div className="view-filters">
        <TextField
          type="search"
          aria-label="Filter by name or selector"
          placeholder="A name, or a selector such as tag:finance"
          value={settings.get('q') ?? ''}
          onText={(q) => change({ q })}
        />
        {(Object.keys(FILTERS) as Filter[]).map((filter) => (
          <FilterField key={filter} filter={filter} rows={rows} />
        ))}
        <Select
          label="Order"
          value={settings.get('sort') ?? ''}
          options={[...ORDERS].map(([value, { label }]) => [value, label])}
          onChange={(sort) => change({ sort })}
        />
      </div>
      <Loaded query={overview}>{() => <Loaded query={definitions}>{() => <Matches rows={rows} />}</Loaded>}</Loaded>
    </>
  );
}

function FilterField({ filter, rows }: { filter: Filter; rows: readonly ViewRow[] }): ReactNode {
  const [settings, change] = useSettings();
  const chosen = settings.get(filter) ?? '';
  const choices = choicesOf(filter, rows, chosen);
  if (!chosen && choices.length < (filter === 'engine' ? 2 : 1)) return null;
  return (
    <Select
      label={`Filter by ${filter}`}
      value={chosen}
      options={[['', `Any ${filter}`], ...choices]}
      onChange={(value) => change({ [filter]: value })}
    />
  );
}

function Matches({ rows }: { rows: readonly ViewRow[] }): ReactNode {
  const [settings] = useSettings();
  const { selectors } = parseSearch(settings.get('q') ?? '');
  const path = useDebounced(buildUrl('/api/views', { select: selectors }), TYPING_MS);
  const selected = useApi<readonly View[]>(path, SLOW_MS);
  return (
    <Loaded query={selected}>
      {(views) => {
        const names = new Set(views.map(({ name }) => name));
        const found = filterRows(rows, settings).filter(({ name }) => selectors.length === 0 || names.has(name));
        const isAll = found.length === rows.length;
        return (
          <section className="card">
            <header>
              <h2 aria-live="polite">
                {!isAll && `${formatNumber(found.length)} of `}
                {pluralize(rows.length, 'view')}
              </h2>
              {!isAll && <Link href={buildUrl('/views', { sort: settings.get('sort') ?? '' })}>Clear the filters</Link>}
            </header>
            <ViewsTable rows={sortRows(found, settings.get('sort') ?? '')} all={rows} few={100} />
          </section>
        );
      }}
    </Loaded>
  );
}
