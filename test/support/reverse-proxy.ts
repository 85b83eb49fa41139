import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { onTestFinished } from 'vitest';

/** The browser of the tests resolves this name to loopback, and treats it as any other site. */
export const PROXY_HOST = 'skep.test';

/** A reverse proxy on loopback for one test, which behaves as nginx does. Its settings can be changed as it runs. */
export async function startReverseProxy(settings) {
  const proxy = {
    url: '',
    /** The port of the server behind it. */
    target: 0,
    /** The path that it serves, such as /skep. */
    prefix: '',
    removesPrefix: true,
    keepsHost: true,
    /** It answers 504 to a request that has had no answer for so long. */
    idleMs: 60_000,
    timeouts: 0,
    /** Called with the path, the response, and what passes the request on. It takes a request over by returning true. */
    intercept: () => false,
    ...settings,
  };
  const passOn = (incoming, outgoing) => {
    const refuse = (status) => {
      if (outgoing.headersSent) outgoing.destroy();
      else outgoing.writeHead(status, { 'content-type': 'text/html' }).end(`<html><h1>${status}</h1></html>`);
    };
    const { url, method, headers } = incoming;
    if (!url.startsWith(proxy.prefix)) return refuse(404);
    const path = (proxy.removesPrefix ? url.slice(proxy.prefix.length) : url) || '/';
    const host = proxy.keepsHost ? headers.host : `127.0.0.1:${proxy.target}`;
    const options = { method, path, headers: { ...headers, host }, agent: false, timeout: proxy.idleMs };
    const passed = request({ host: '127.0.0.1', port: proxy.target, ...options }, (response) =>
      response.on('error', () => outgoing.destroy()).pipe(outgoing.writeHead(response.statusCode, response.headers)),
    );
    let status = 502;
    passed.on('error', () => refuse(status));
    passed.on('timeout', () => {
      status = 504;
      proxy.timeouts++;
      passed.destroy(new Error('timed out'));
    });
    incoming.pipe(passed);
  };
  const server = createServer((incoming, outgoing) => {
    if (!proxy.intercept(incoming.url, outgoing, () => passOn(incoming, outgoing))) passOn(incoming, outgoing);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  proxy.url = `http://${PROXY_HOST}:${server.address().port}`;
  return proxy;
}
