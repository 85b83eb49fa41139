import { type ReactNode, useSyncExternalStore } from 'react';
import { wallTime } from '../../../model/graph/wall-clock.ts';
import { useAbout } from '../api.ts';
import { serverTime, subscribe } from '../status/server-status.ts';

const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;
const DAY_NAMES: Readonly<Record<number, string>> = { [-1]: 'yesterday', 0: 'today', 1: 'tomorrow' };

interface Props {
  readonly time: string;
  readonly now?: string;
  readonly seconds?: boolean;
}

/** Shows a time in the project's time zone, which its schedules use too, wherever the browser is. */
export function Timestamp({ time, now, seconds }: Props): ReactNode {
  const { timezone } = useAbout();
  // "Today" must become "yesterday" at midnight, even on a screen whose data never changes.
  const minute = useSyncExternalStore(subscribe, () => Math.floor(serverTime() / MINUTE_MS));
  const then = wallTime(Date.parse(time), timezone);
  const today = wallTime(now ? Date.parse(now) : minute * MINUTE_MS, timezone);
  const iso = new Date(then).toISOString();
  const day = DAY_NAMES[Math.floor(then / DAY_MS) - Math.floor(today / DAY_MS)] ?? iso.slice(0, 10);
  return (
    <time dateTime={time} title={`${iso.slice(0, 19).replace('T', ' ')} ${timezone}`}>
      {day} {iso.slice(11, seconds ? 19 : 16)}
    </time>
  );
}
