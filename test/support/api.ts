import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect } from 'vitest';
import { ROUTES } from '../../src/app/server/routes.ts';
import { chooseHeadline } from '../../src/app/web/overview/headline.ts';
import { eventually, startDaemon } from './daemon.ts';

function findRoute(method, path) {
  const matches = (route) => new RegExp(`^${route.path.replace(/\{\w+\}/g, '[^/]+')}$`).test(path);
  return ROUTES.find((route) => route.method === method && matches(route));
}

/** Starts `skep serve`. Every answer that it gives is compared with what the OpenAPI document is made from. */
export async function served(p, ...args) {
  const daemon = await startDaemon(p, 'serve', ...args);
  const { port, url } = daemon.logged('started')[0];
  const api = {
    daemon,
    port,
    url,
    /** Not by fetch, which would not send another Host. */
    async send(method, path, body, headers = {}) {
      const type = body === undefined ? {} : { 'content-type': 'application/json' };
      const sent = request({ host: '127.0.0.1', port, method, path, agent: false, headers: { ...type, ...headers } });
      sent.end(typeof body === 'object' && !Buffer.isBuffer(body) ? JSON.stringify(body) : body);
      const [response] = await once(sent, 'response');
      const content = await text(response);
      const isJson = response.headers['content-type'] === 'application/json' && content !== '';
      const answer = {
        status: response.statusCode,
        headers: response.headers,
        body: isJson ? JSON.parse(content) : content,
      };
      if (isJson && answer.status < 300 && !/^\/(healthz|api\/openapi)/.test(path)) {
        const { output, status = 200 } = findRoute(method, path.split('?')[0]);
        expect([answer.status, output.parse(answer.body)]).toEqual([status, answer.body]);
      }
      return answer;
    },
    async get(path) {
      const { status, body } = await api.send('GET', path);
      expect(status, JSON.stringify(body)).toBe(200);
      return body;
    },
    async start(body) {
      const answer = await api.send('POST', '/api/runs', body);
      expect(answer.status, JSON.stringify(answer.body)).toBe(202);
      return answer.body.id;
    },
    ended(id) {
      return eventually(async () => {
        const run = await api.get(`/api/runs/${id}`);
        expect(run.ended).toBeDefined();
        return run;
      });
    },
    run: async (body) => api.ended(await api.start(body)),
    /** Waits for an overview that matches. */
    overview(expected) {
      return eventually(async () => {
        const overview = await api.get('/api/overview');
        expect(overview).toMatchObject(expected);
        return overview;
      }, 20_000);
    },
  };
  return api;
}

/** Waits for the headline that the page would show. */
export function headline(api) {
  return expect.poll(async () => chooseHeadline(await api.get('/api/overview')).text, { timeout: 60_000 });
}
