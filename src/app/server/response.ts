import type { IncomingMessage } from 'node:http';
import { pipeline, Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { constants, createGzip } from 'node:zlib';

const ITEMS_PER_CHUNK = 5000;
const LEAST_GZIP_BYTES = 2048;
/** The page needs nothing from anywhere else, and no other site may frame it. */
const DEFAULT_HEADERS = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'cross-origin-resource-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
  'cache-control': 'no-store',
  // By this the page tells Skep's answers from a proxy's.
  'skep-answer': '1',
};

export interface Reply {
  readonly status?: number;
  readonly type: string;
  readonly body: string | Buffer | AsyncIterable<Buffer>;
  readonly headers?: Readonly<Record<string, string>>;
}

export function json(data: unknown, status?: number, headers?: Reply['headers']): Reply {
  const isLong = Array.isArray(data) && data.length > ITEMS_PER_CHUNK;
  return { status, headers, type: 'application/json', body: isLong ? jsonChunks(data) : `${JSON.stringify(data)}\n` };
}

/** This process also renews leases, so it must not block while it serializes a million items. */
async function* jsonChunks(items: readonly unknown[]): AsyncIterable<Buffer> {
  for (let at = 0; at < items.length; at += ITEMS_PER_CHUNK) {
    yield Buffer.from((at === 0 ? '[' : ',') + JSON.stringify(items.slice(at, at + ITEMS_PER_CHUNK)).slice(1, -1));
    await setImmediate();
  }
  yield Buffer.from(']\n');
}

export function toResponse(request: IncomingMessage, { status, type, body, ...reply }: Reply): Response {
  // The rest of a refused body is read and dropped, so that its sender gets to see the response.
  request.resume();
  const headers = { ...DEFAULT_HEADERS, ...reply.headers, 'content-type': type, vary: 'accept-encoding' };
  const acceptsGzip = /\bgzip\b(?!;\s*q=0(\.0*)?(,|$))/.test(request.headers['accept-encoding'] ?? '');
  const isShort = (typeof body === 'string' || Buffer.isBuffer(body)) && body.length < LEAST_GZIP_BYTES;
  if (!acceptsGzip || isShort) return new Response(body, { status, headers });
  // Hono's compress() cannot choose the fastest level, and takes over twice the CPU on a long status.
  const gzipped = pipeline(Readable.from(body), createGzip({ level: constants.Z_BEST_SPEED }), () => undefined);
  return new Response(gzipped, { status, headers: { ...headers, 'content-encoding': 'gzip' } });
}
