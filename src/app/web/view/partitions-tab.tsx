import { type ReactNode, useMemo } from 'react';
import type { Calendar } from '../../server/api-types.ts';
import { LIVE_MS, useApi } from '../api.ts';
import { PeriodPicker } from '../calendar/period-picker.tsx';
import { useSelection } from '../calendar/use-selection.ts';
import { ValuePicker } from '../calendar/value-picker.tsx';
import { ViewPartitions } from '../calendar/view-partitions.ts';
import { Loaded } from '../parts/loaded.tsx';
import { Notice } from '../parts/notice.tsx';
import { PartitionPanel } from './partition-panel.tsx';

export function PartitionsTab({ view }: { view: string }): ReactNode {
  // The key starts the tab anew once the view has its first period, so that this period is chosen.
  return (
    <Loaded query={useApi<Calendar>(`/api/views/${view}/calendar`, LIVE_MS)}>
      {(calendar) => <Partitions key={calendar.states ? 'some' : 'none'} view={view} calendar={calendar} />}
    </Loaded>
  );
}

function Partitions({ view, calendar }: { view: string; calendar: Calendar }): ReactNode {
  const partitions = useMemo(() => new ViewPartitions(view, calendar), [view, calendar]);
  const selection = useSelection(partitions);
  const { layout } = partitions;
  return (
    <div className="stack">
      {selection.error && <Notice shape="failed" title="This address selects nothing." text={selection.error} />}
      {!calendar.states ? (
        <p className="card empty">It has no period yet. Its first will be {calendar.first}.</p>
      ) : layout ? (
        <PeriodPicker partitions={partitions} layout={layout} selection={selection} Panel={PartitionPanel} />
      ) : (
        <ValuePicker partitions={partitions} selection={selection} Panel={PartitionPanel} />
      )}
    </div>
  );
}
