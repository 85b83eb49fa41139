import { Fault } from '../../errors/errors.ts';
import { firstColumn } from './catalog.ts';
import type { Session } from './session.ts';

export interface ListedFile {
  /** Inside its partition's folder. */
  readonly path: string;
  readonly bytes: number;
  readonly modified: number;
}

const REFUSED = /Insufficient privileges|Permission denied|AccessControlException|not allowed/i;
/** Transactional tables and unions keep their files in folders inside the partition's. */
const INNER_LEVELS = 2;

/**
 * The files under a table's location, by the folder that is `depth` levels down. Undefined if the server does not allow
 * the dfs command, or that command cannot spell the location.
 */
export async function listFolders(
  session: Session,
  location: string,
  depth: number,
): Promise<Map<string, ListedFile[]> | undefined> {
  if (!/^[\w:/.@=+~-]+$/.test(location)) return undefined;
  const levels = Array.from({ length: depth + INNER_LEVELS + 1 }, (_, level) => '/*'.repeat(level));
  const glob = `${location.replace(/\/+$/, '')}{${levels}}`;
  let paths: string[];
  try {
    paths = await firstColumn(session, `dfs -ls -d -C ${glob}`);
  } catch (error) {
    if (!(error instanceof Fault) || error.passing) throw error;
    if (REFUSED.test(error.message)) return undefined;
    throw new Fault(`the server cannot list ${location}`, {
      remedy: "Check that it exists; the server's log says more.",
    });
  }
  // -ls gives times only to the minute, and -stat names without their folders.
  const stats = (await firstColumn(session, `dfs -stat %F,%Y,%b,%n ${glob}`)).map((line) => line.split(','));
  const [root = ''] = paths;
  if (paths.length !== stats.length || paths.some((path, at) => !path.endsWith(`/${stats[at]?.slice(3).join()}`)))
    throw new Fault(`${location} changed while it was being listed`, { passing: true });

  const folders = new Map<string, ListedFile[]>();
  for (const [at, [kind, modified, bytes]] of stats.entries()) {
    const parts = (paths[at] as string).slice(root.length).split('/').slice(1);
    const folder = parts.slice(0, depth).join('/');
    if (parts.length < depth) continue;
    const files = folders.get(folder) ?? [];
    folders.set(folder, files);
    if (kind !== 'directory')
      files.push({ path: parts.slice(depth).join('/'), bytes: Number(bytes), modified: Number(modified) });
  }
  return folders;
}
