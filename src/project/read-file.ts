import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, messageOf, type Problem } from '../errors/errors.ts';
import type { SourceFile } from './passage.ts';

const MAX_BYTES = 16 * 2 ** 20;

/** Reads a definition file, however an editor saved it. A file that cannot be read is reported, never skipped. */
export function readSourceFile(root: string, path: string, problems: Problem[]): SourceFile | undefined {
  let bytes: Buffer;
  try {
    if (statSync(join(root, path)).size > MAX_BYTES) {
      problems.push({
        at: { file: path },
        cause: 'the file is larger than 16 MB',
        remedy: 'Split it, or move its data to a source.',
      });
      return undefined;
    }
    bytes = readFileSync(join(root, path));
  } catch (error) {
    const cause = `the file cannot be read (${codeOf(error) ?? messageOf(error)})`;
    problems.push({ at: { file: path }, cause, remedy: 'Check that it is a file, and its permissions.' });
    return undefined;
  }
  const encoding = encodingOf(bytes);
  try {
    return { path, text: new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r\n?/g, '\n') };
  } catch {
    const lossy = new TextDecoder(encoding).decode(bytes);
    problems.push({
      at: { file: path, line: lossy.slice(0, lossy.indexOf('\uFFFD')).split('\n').length },
      cause: 'this line is not valid UTF-8, and the file does not say which code page it is in',
      remedy: 'Save the file as UTF-8.',
    });
    return undefined;
  }
}

function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}
