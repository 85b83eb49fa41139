import { once } from 'node:events';
import { createServer, type Server } from 'node:http';

/** Answers monitors, on loopback. Rejects if the port cannot be had. */
export async function startServer(port: number, isHealthy: () => boolean): Promise<Server> {
  const server = createServer((request, response) => {
    const isKnown = request.url?.split('?')[0] === '/healthz';
    const [code, status] = !isKnown ? [404, 'not found'] : isHealthy() ? [200, 'ok'] : [503, 'no connection to Redis'];
    response.writeHead(code, { 'content-type': 'application/json' }).end(`${JSON.stringify({ status })}\n`);
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return server;
}
