// Builds dist/web/ from src/app/web/. The page's libraries go into it, so an installed Skep depends on none of them.
import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import manifest from '../../package.json' with { type: 'json' };
import { licenses } from './licenses.js';

export async function bundlePage(root) {
  const folder = join(root, 'dist/web');
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: ['src/app/web/main.tsx', 'src/app/web/styles/style.css', 'src/app/web/icon.svg'],
    entryNames: '[name]-[hash]',
    outdir: folder,
    loader: { '.svg': 'copy' },
    bundle: true,
    // The libraries that draw a graph are loaded with the first graph.
    splitting: true,
    define: { PAGE_VERSION: JSON.stringify(manifest.version) },
    minify: true,
    format: 'esm',
    target: 'es2023',
    metafile: true,
    logLevel: 'warning',
  });
  let page = readFileSync(join(root, 'src/app/web/index.html'), 'utf8');
  for (const name of Object.keys(metafile.outputs).map((path) => basename(path)))
    page = page.replace(`"/${name.replace(/-\w+\./, '.')}"`, `"/${name}"`);
  writeFileSync(join(folder, 'index.html'), page);
  writeFileSync(join(folder, 'licenses.txt'), licenses(root, Object.keys(metafile.inputs)));
}
