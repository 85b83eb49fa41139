import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { mistake } from '../../errors/errors.ts';
import { listed } from '../../errors/suggest.ts';
import { packageFile } from '../../package-root.ts';
import { EXIT, type Invocation } from '../invocation.ts';

export async function init(call: Invocation, [folder = '.']: readonly string[]): Promise<number> {
  const root = resolve(call.root, folder);
  if (existsSync(root) && !statSync(root).isDirectory()) throw mistake(`${folder} is a file`, 'Name a folder.');
  const files = new Map([...filesIn(packageFile('starter'), ''), ...filesIn(packageFile('schemas'), '.schemas')]);
  const taken = [...files.keys()].filter((path) => existsSync(join(root, path)));
  if (taken.length > 0)
    throw mistake(`${root} already has ${listed(taken, 3)}`, 'Nothing was written. Name a new folder: skep init DIR.');

  const project = JSON.stringify(basename(root).replace(/[^\w.-]/g, '_') || 'skep');
  for (const [path, text] of files) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), path === 'env.yml' ? text.replace(/^project: \w+/m, `project: ${project}`) : text);
  }
  appendFileSync(join(root, '.gitignore'), `${existsSync(join(root, '.gitignore')) ? '\n' : ''}.skep/\n`);

  const place = relative(call.terminal.cwd, root);
  const written = [...files.keys()].filter((path) => !path.startsWith('.'));
  call.answer(
    () => ({ directory: root, files: [...files.keys(), '.gitignore'] }),
    () => [
      `Wrote a project in ${place || 'this folder'}:`,
      ...written.map((path) => `  ${path}`),
      '',
      'Next:',
      ...(place ? [`  cd ${/^\w[\w./-]*$/.test(place) ? place : `'${root.replaceAll("'", "'\\''")}'`}`] : []),
      '  skep run',
      "  skep query 'SELECT * FROM ${mart.best_sellers} ORDER BY revenue DESC'",
    ],
  );
  return EXIT.done;
}

function filesIn(folder: string, prefix: string): [path: string, text: string][] {
  return readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => !name.startsWith('.'))
    .flatMap((entry): [string, string][] => {
      const [from, to] = [join(folder, entry.name), join(prefix, entry.name)];
      return entry.isDirectory() ? filesIn(from, to) : [[to, readFileSync(from, 'utf8')]];
    });
}
