import * as z from 'zod';
import manifest from '../../../package.json' with { type: 'json' };
import { MAX_BODY_BYTES } from './request.ts';
import type { Route } from './route.ts';
import { errorBody } from './schemas.ts';

const ERROR_STATUSES = `400: a wrong selector or key. 401: no token. 403: another origin or host name, or a read-only server. 404: no such view, run or diff. 409: the run has ended, the plan has grown or changed, or the files are invalid. 412: Skep-Server names another server. 413: a body over ${MAX_BODY_BYTES} bytes. 415: not JSON. 429: too many runs, diffs or counts. 500, 503: the engine or Redis failed, or the files keep changing.`;

export function openApiDocument(routes: readonly Route[]): object {
  const paths: Record<string, object> = {};
  for (const route of routes)
    paths[route.path] = { ...paths[route.path], [route.method.toLowerCase()]: operation(route) };
  const health = content(z.object({ status: z.string() }));
  paths['/healthz'] = {
    get: {
      operationId: 'getHealth',
      summary: 'Whether the server can reach Redis',
      security: [],
      responses: { 200: { description: 'It can', ...health }, 503: { description: 'It cannot', ...health } },
    },
  };
  return {
    openapi: '3.1.0',
    info: { title: 'Skep', version: manifest.version, description: 'Later versions may add fields to any answer.' },
    servers: [{ url: '/' }],
    security: [{}, { token: [] }],
    paths,
    components: {
      securitySchemes: { token: { type: 'http', scheme: 'bearer', description: 'SKEP_TOKEN, if the server has one.' } },
      responses: { refusal: { description: ERROR_STATUSES, ...content(errorBody) } },
    },
  };
}

function operation({ method, path, id, summary, input, output, status = 200 }: Route): object {
  const inPath = [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({
    name,
    in: 'path',
    required: true,
    schema: { type: 'string' },
  }));
  const { properties = {}, required = [] } = method === 'GET' && input ? toJsonSchema(input) : {};
  const inQuery = Object.entries(properties).map(([name, schema]) => ({
    name,
    in: 'query',
    required: required.includes(name),
    schema,
  }));
  const body = output ? content(output) : { content: { 'text/plain': { schema: { type: 'string' } } } };
  return {
    operationId: id,
    summary,
    parameters: [...inPath, ...inQuery],
    ...(method === 'POST' && input && { requestBody: { required: true, ...content(input) } }),
    responses: { [status]: { description: summary, ...body }, default: { $ref: '#/components/responses/refusal' } },
  };
}

function content(schema: z.ZodType): object {
  return { content: { 'application/json': { schema: toJsonSchema(schema) } } };
}

/** With `io: 'input'`, an object that is not strict allows more keys, so later versions can add fields. */
function toJsonSchema(schema: z.ZodType): z.core.JSONSchema.BaseSchema {
  const { $schema: _, ...jsonSchema } = z.toJSONSchema(schema, { io: 'input' });
  return jsonSchema;
}
