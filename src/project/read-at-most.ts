import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';

/** A file's bytes, or nothing if it has more. A pipe or a device does not tell its size, and may have no end. */
export function readAtMost(path: string, mostBytes: number): Buffer | undefined {
  const stats = statSync(path);
  if (stats.isFile()) return stats.size > mostBytes ? undefined : readFileSync(path);
  const descriptor = openSync(path, 'r');
  try {
    const chunks: Buffer[] = [];
    const buffer = Buffer.alloc(2 ** 16);
    for (let size = 0; size <= mostBytes; ) {
      const count = readSync(descriptor, buffer);
      if (count === 0) return Buffer.concat(chunks);
      chunks.push(Buffer.from(buffer.subarray(0, count)));
      size += count;
    }
    return undefined;
  } finally {
    closeSync(descriptor);
  }
}
