import type { Writable } from 'node:stream';
import { unicodeEscape } from '../../base/errors/wording.ts';
import type { ProcessEnv } from '../../model/process-env.ts';

export interface Stream extends Pick<Writable, 'write'> {
  readonly isTTY?: boolean;
  readonly columns?: number;
  readonly rows?: number;
}

/** All that a command may use of its process, so that tests can run commands in theirs. */
export interface Terminal {
  readonly stdout: Stream;
  readonly stderr: Stream;
  readonly env: ProcessEnv;
  readonly cwd: string;
  /** The id of this build of Skep. */
  readonly build: string;
  /** From the first call on, Ctrl-C aborts this signal. Until then it simply ends the process. */
  interruption(): AbortSignal;
  /** From the first call on, SIGTERM aborts this signal, and asks for an orderly end. Until then it is like Ctrl-C. */
  termination(): AbortSignal;
  readStdin(): Promise<string>;
}

const ANSI_CODES = { red: 31, green: 32, yellow: 33, blue: 34, magenta: 35, cyan: 36, dim: 2, bold: 1 } as const;
export type TextStyle = keyof typeof ANSI_CODES;
export type Styler = (style: TextStyle, text: string) => string;

export function isInteractive(stream: Stream, env: ProcessEnv): boolean {
  return !!stream.isTTY && env.TERM !== 'dumb';
}

export function createStyler(stream: Stream, env: ProcessEnv): Styler {
  if (!isInteractive(stream, env) || env.NO_COLOR) return (_, text) => text;
  return (style, text) => `\x1b[${ANSI_CODES[style]}m${text}\x1b[0m`;
}

/** Escapes control characters, so that text from data and files cannot move the cursor. Line breaks and tabs stay. */
export function printable(text: string): string {
  return text.replace(/(?![\n\t])\p{Cc}/gu, unicodeEscape);
}
