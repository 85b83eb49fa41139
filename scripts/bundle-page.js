// Builds dist/web/ from src/web/. The page's libraries go into it, so an installed Skep depends on none of them.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';

export async function bundlePage(root) {
  const folder = join(root, 'dist/web');
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: ['src/web/main.tsx', 'src/web/styles/style.css', 'src/web/icon.svg'],
    entryNames: '[name]-[hash]',
    outdir: folder,
    loader: { '.svg': 'copy' },
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2023',
    metafile: true,
    logLevel: 'warning',
  });
  let page = readFileSync(join(root, 'src/web/index.html'), 'utf8');
  for (const name of Object.keys(metafile.outputs).map((path) => basename(path)))
    page = page.replace(`"/${name.replace(/-\w+\./, '.')}"`, `"/${name}"`);
  writeFileSync(join(folder, 'index.html'), page);
  writeFileSync(join(folder, 'licenses.txt'), licenses(root, Object.keys(metafile.inputs)));
}

function licenses(root, inputs) {
  const packages = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  return [...packages]
    .map((path) => {
      const { name, license } = JSON.parse(readFileSync(join(root, path, 'package.json'), 'utf8'));
      const file = readdirSync(join(root, path)).find((each) => /^(un)?licen[cs]e/i.test(each));
      return `${name} (${license})\n\n${file ? readFileSync(join(root, path, file), 'utf8') : ''}`;
    })
    .join('\n\n');
}
