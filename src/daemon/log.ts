import type { Writable } from 'node:stream';

export type Log = (level: 'info' | 'warn' | 'error', event: string, fields?: object) => void;

/** One JSON object a line. */
export function jsonLog(stream: Pick<Writable, 'write'>): Log {
  return (level, event, fields) =>
    void stream.write(`${JSON.stringify({ time: new Date().toISOString(), level, event, ...fields })}\n`);
}
