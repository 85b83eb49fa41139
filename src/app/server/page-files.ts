import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { packageFile } from '../../base/system/package-root.ts';
import type { Reply } from './response.ts';

const CONTENT_TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.txt': 'text/plain; charset=utf-8',
};
/** The page routes these paths itself, so each gets index.html. */
const SCREEN_PATHS = ['/', '/views/*', '/graph/*', '/runs/*', '/plan/*', '/diff/*'];

export const NO_SUCH_SCREEN: Reply = {
  status: 404,
  type: 'text/plain; charset=utf-8',
  body: `Skep has no screen at this path.
A proxy that serves Skep under a path, such as /skep/, must remove that path. In nginx, end proxy_pass with a slash.
`,
};

/**
 * Reads the built page, by route. Since that happens once, no request can name a file, and an upgrade cannot mix two
 * versions. The screens have no reply if the page has not been built.
 */
export function readPageFiles(): Map<string, Reply | undefined> {
  const folder = packageFile('dist', 'web');
  const files = new Map<string, Reply | undefined>();
  for (const name of existsSync(folder) ? readdirSync(folder) : []) {
    const type = CONTENT_TYPES[extname(name)] ?? 'application/octet-stream';
    // The other names have a hash of their content in them.
    const headers = name === 'index.html' ? undefined : { 'cache-control': 'max-age=31536000, immutable' };
    files.set(`/${name}`, { type, body: readFileSync(join(folder, name)), headers });
  }
  for (const path of SCREEN_PATHS) files.set(path, files.get('/index.html'));
  return files;
}

/** Makes the page's links to its files relative, so that they also work under a path that a proxy has removed. */
export function withRelativeLinks(file: Reply, path: string): Reply {
  if (file.type !== CONTENT_TYPES['.html']) return file;
  const root = '../'.repeat(path.split('/').length - 2) || './';
  return { ...file, body: String(file.body).replace(/\b(href|src)="\//g, `$1="${root}`) };
}
