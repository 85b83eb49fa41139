import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { stringify } from 'yaml';

/** Writes text as it is, and anything else as YAML. */
export function write(root, path, content) {
  mkdirSync(dirname(join(root, path)), { recursive: true });
  writeFileSync(
    join(root, path),
    typeof content === 'string' ? content : stringify(content, { lineWidth: 0, aliasDuplicateObjects: false }),
  );
}

export function daysAgo(count) {
  return new Date(Date.now() - count * 86_400_000).toISOString().slice(0, 10);
}
