import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** Of the packages that some of a bundle's inputs are from. */
export function licenses(root, inputs) {
  const packages = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  return [...packages]
    .map((path) => {
      const { name, license } = JSON.parse(readFileSync(join(root, path, 'package.json'), 'utf8'));
      const file = readdirSync(join(root, path)).find((each) => /^(un)?licen[cs]e/i.test(each));
      return `${name} (${license})\n\n${file ? readFileSync(join(root, path, file), 'utf8') : ''}`;
    })
    .join('\n\n');
}
