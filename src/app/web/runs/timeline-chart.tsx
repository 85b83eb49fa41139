import type { ReactNode } from 'react';
import type { Timeline } from '../../server/api-types.ts';
import { useRemembered } from '../navigation.ts';
import { Badge, shapeOf } from '../parts/badge.tsx';
import { TextField } from '../parts/controls.tsx';
import { capitalize, duration, formatNumber, timeTicks } from '../parts/format.ts';
import { useShowMore } from '../parts/show-more.tsx';
import { ViewLink } from '../parts/view-links.tsx';
import { Wrapped } from '../parts/wrapped.tsx';
import { useSettings, viewUrl } from '../urls.ts';
import { describeLane, type Lane, laneState, orderLanes } from './lanes.ts';
import { Ranges } from './ranges.tsx';
import { RunBuildList } from './run-builds.tsx';

const FEW_LANES = 30;
const MAX_TRACKS = 4;

export function TimelineChart({ run }: { run: Timeline }): ReactNode {
  const [settings, change] = useSettings();
  const isLong = run.lanes.length > FEW_LANES;
  const text = settings.get('q') ?? '';
  const found = orderLanes(run, isLong).filter(({ view }) => !isLong || view.includes(text.trim().toLowerCase()));
  const [lanes, more] = useShowMore(found, FEW_LANES, 'lanes');
  const ticks = timeTicks(run.milliseconds);
  const total = formatNumber(run.lanes.length);
  return (
    <section className="card" aria-label="Timeline">
      <header>
        <h2>
          Timeline
          {isLong && (
            <span className="muted">
              {' '}
              of {found.length < run.lanes.length && `${formatNumber(found.length)} of `}
              {total} views
            </span>
          )}
        </h2>
        {isLong && (
          <TextField
            type="search"
            aria-label="Filter the timeline by name"
            placeholder="Filter by name"
            value={text}
            onText={(q) => change({ q })}
          />
        )}
      </header>
      <table className="timeline">
        <thead>
          <tr>
            <th>View</th>
            <th>Partitions</th>
            <th>
              <span className="visually-hidden">Builds over time</span>
              <div className="axis" aria-hidden="true">
                {ticks.slice(0, -1).map((tick) => (
                  <span key={tick}>{tick ? duration(tick) : '0'}</span>
                ))}
              </div>
            </th>
          </tr>
        </thead>
        <tbody>
          {lanes.map((lane) => (
            <LaneRows key={lane.view} lane={lane} run={run} ticks={ticks} />
          ))}
        </tbody>
      </table>
      {more}
    </section>
  );
}

function LaneRows({ lane, run, ticks }: { lane: Lane; run: Timeline; ticks: readonly number[] }): ReactNode {
  const { view, label, engine, select = [view] } = lane;
  const [isOpen, setOpen] = useRemembered(`lane ${view}`, false);
  const state = laneState(lane, run);
  const { count, rest } = describeLane(lane, run);
  return (
    <>
      <tr>
        <td>
          <ViewLink view={view} href={viewUrl(select, lane.wider)} />
          <div className="muted small">
            <Wrapped text={[label, engine && `on the engine ${engine}`].filter(Boolean).join(' · ')} />
          </div>
        </td>
        <td>
          <button type="button" className="lane-toggle" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
            <Badge state={state}>{count}</Badge>
            <span className="visually-hidden"> of {view}: details</span>
          </button>
          {rest && <div className="muted small">{rest}</div>}
        </td>
        <td>
          <div className="lane" style={{ backgroundSize: `${100 / (ticks.length - 1)}% 100%` }}>
            <Bars lane={lane} run={run} end={ticks.at(-1) ?? 1} />
          </div>
        </td>
      </tr>
      {isOpen && (
        <tr className="lane-details">
          <td colSpan={3}>
            {run.summary.settled
              ?.filter((row) => row.view === view)
              .map((row) => (
                <p key={row.note}>
                  {capitalize(row.note || 'others')} <Ranges row={row} />
                </p>
              ))}
            <RunBuildList run={run} select={[view]} />
          </td>
        </tr>
      )}
    </>
  );
}

/** `end` is the time at the right edge of the axis. */
function Bars({ lane, run, end }: { lane: Lane; run: Timeline; end: number }): ReactNode {
  const tracks = assignTracks(lane, run.milliseconds);
  const trackCount = Math.max(0, ...tracks) + 1;
  const height = Math.min(50, 100 / trackCount);
  return lane.bars.map(({ label, from, to = run.milliseconds, ...bar }, at) => {
    const outcome = bar.outcome === 'running' && run.state !== 'running' ? 'interrupted' : bar.outcome;
    const text = `${label || lane.view}: ${outcome}, ${duration(to - from)}`;
    const style = {
      left: `${(100 * from) / end}%`,
      width: `${(100 * (to - from)) / end}%`,
      top: `${50 + ((tracks[at] ?? 0) - trackCount / 2) * height}%`,
      height: `calc(${height}% - 1px)`,
    };
    return (
      <i
        key={`${from} ${label}`}
        className={shapeOf(outcome)}
        style={style}
        title={text}
        role="img"
        aria-label={text}
      />
    );
  });
}

/** Builds that overlap in time go on different tracks. When all are taken, a build joins the one that is free first. */
function assignTracks({ bars }: Lane, now: number): number[] {
  const ends: number[] = [];
  return bars.map(({ from, to = now }) => {
    let track = ends.findIndex((end) => end <= from);
    if (track < 0) track = ends.length < MAX_TRACKS ? ends.length : ends.indexOf(Math.min(...ends));
    ends[track] = to;
    return track;
  });
}
