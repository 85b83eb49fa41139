import type * as z from 'zod';
import type { RunLog } from '../../../state/run-log.ts';
import type { RunPage } from '../api-types.ts';
import type { runPageInput } from './schemas.ts';

const PAGE_SIZE = 50;

/** A page is named by its first run, so it stays as it is while new runs come. Undefined if that run is not kept. */
export async function readRunPage(
  runLog: RunLog,
  { outcome, from }: z.infer<typeof runPageInput>,
): Promise<RunPage | undefined> {
  const all = await runLog.ids();
  const start = from === undefined ? 0 : all.indexOf(from);
  if (start < 0) return undefined;
  const matching =
    outcome &&
    (await runLog.heads(all)).filter((run) => (outcome === 'warnings' ? run.warnings : run.state === outcome));
  const ids = matching?.map(({ id }) => id) ?? all;
  const newer = new Set(all.slice(0, start));
  const offset = ids.filter((id) => newer.has(id)).length;
  const end = offset + PAGE_SIZE;
  return {
    runs: matching?.slice(offset, end) ?? (await runLog.heads(ids.slice(offset, end))),
    total: ids.length,
    offset,
    newer: offset > PAGE_SIZE ? ids[offset - PAGE_SIZE] : undefined,
    older: ids[end],
  };
}
