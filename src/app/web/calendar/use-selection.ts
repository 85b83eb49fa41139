import { useQuery } from '@tanstack/react-query';
import { useMemo, useState } from 'react';
import type { ViewSelection } from '../../server/api-types.ts';
import { client, fetchJson, LIVE_MS } from '../api.ts';
import { ApiError } from '../request.ts';
import { buildUrl, useSettings } from '../urls.ts';
import { isBackward, selectorsOf } from './address.ts';
import type { Block } from './partition-states.ts';
import type { ViewPartitions } from './view-partitions.ts';

/** Servers and proxies refuse a much longer URL. */
const MAX_URL_LENGTH = 12_000;
const TOO_SCATTERED = 'That is too many separate values for one address. Choose fewer, or all of them.';

export interface Selection {
  /** Empty while the server has not resolved the address, and if it has refused it. */
  readonly blocks: readonly Block[];
  /** A range is extended from its anchor. The cursor is its other end, whose partition is shown. */
  readonly ends?: { readonly anchor: number; readonly cursor: number };
  readonly isLoading: boolean;
  /** What is wrong with the address. */
  readonly error?: string;
  /** Why the last choice was not taken. */
  readonly refusal?: string;
  choose(blocks: readonly Block[], isBackward?: boolean): void;
}

export function selectionPath(view: string, select: readonly string[]): string {
  return buildUrl(`/api/views/${view}/selection`, { select });
}

/** The chosen partitions. They live in the address, and the server says which partitions an address means. */
export function useSelection(partitions: ViewPartitions): Selection {
  const { view, calendar, states, by } = partitions;
  const [settings, change] = useSettings();
  const selectors = selectorsOf(view, settings);
  const path = selectionPath(view, selectors);
  // The same address can mean more once the view has more partitions.
  const shape = [calendar.first, calendar.states.length, calendar.combinations.join()];
  const { data, error } = useQuery({
    queryKey: [path, ...shape],
    queryFn: ({ signal }) => fetchJson<ViewSelection>(path, undefined, signal),
    enabled: selectors.length > 0,
    staleTime: Infinity,
    structuralSharing: false,
    placeholderData: (previous, query) => (query?.queryKey[0] === path ? previous : undefined),
    refetchInterval: ({ state }) => (state.error && !isAboutAddress(state.error) ? LIVE_MS : false),
  });
  // The initial period stays chosen, even once its failure is fixed.
  const [initial] = useState<ViewSelection>(() => {
    const period = states.initialPeriod;
    return partitions.toSelection(calendar.states ? [{ first: period, last: period, combinations: by.all }] : []);
  });
  // A link with `wider` had too many partitions to name, and the initial period must not pass for them.
  const chosen = selectors.length > 0 || settings.has('wider') ? data : initial;
  const backward = isBackward(settings);
  const resolved = useMemo(() => {
    const blocks = chosen ? partitions.fromSelection(chosen) : [];
    const block = blocks.at(-1);
    const ends = block && { anchor: backward ? block.last : block.first, cursor: backward ? block.first : block.last };
    return { blocks, ends };
  }, [chosen, backward, ...shape]);

  const [refusal, setRefusal] = useState<string>();
  const choose: Selection['choose'] = (blocks, backward) => {
    const isTooLong = selectionPath(view, partitions.selectors(blocks)).length > MAX_URL_LENGTH;
    setRefusal(isTooLong ? TOO_SCATTERED : undefined);
    if (isTooLong) return;
    const address = partitions.address(blocks, backward);
    const next = selectorsOf(view, new URLSearchParams(buildUrl('', address)));
    // What this address means is known already, so a key press or a drag need not wait for the server.
    client.setQueryData([selectionPath(view, next), ...shape], partitions.toSelection(blocks));
    change({ ...address, wider: false });
  };
  const message = error && isAboutAddress(error) ? error.message : undefined;
  return { ...resolved, isLoading: selectors.length > 0 && !data && !message, error: message, refusal, choose };
}

/** Any other error is the server's, and the request is repeated. */
function isAboutAddress(error: Error): boolean {
  return error instanceof ApiError && [400, 414, 431].includes(error.status);
}
