import type * as z from 'zod';
import type { DaemonSession } from '../daemon/daemon-session.ts';
import type { DeepReadonly } from './api-types.ts';
import type { Dashboard } from './dashboard/dashboard.ts';
import { json, type Reply } from './response.ts';

export interface RequestContext {
  readonly session: DaemonSession;
  readonly dashboard: Dashboard;
  /** The values of the {…} in the route's path. */
  readonly params: { readonly id?: string; readonly view?: string };
  readonly user: string;
  readonly readOnly: boolean;
  /** Why the project's current files are not in use. */
  readonly definitionsError?: string;
  /** Why Redis cannot be used. */
  readonly redisError?: string;
}

/** The OpenAPI document is made from the same definitions that check the input. */
export interface Route {
  readonly method: 'GET' | 'POST';
  readonly path: string;
  readonly id: string;
  readonly summary: string;
  /** The query of a GET, or the body of a POST. */
  readonly input?: z.ZodObject;
  /** A route without it replies with plain text. */
  readonly output?: z.ZodType;
  readonly status?: number;
  /** An edit that has just been saved is loaded before the request is handled. */
  readonly takesUpEdits?: boolean;
  /** It also answers while Redis is away, and to a caller that expects another server. */
  readonly answersAlways?: boolean;
  handle(context: RequestContext, input: unknown): Promise<Reply>;
}

interface JsonRoute<Input extends z.ZodObject, Output extends z.ZodType> {
  readonly input?: Input;
  readonly output: Output;
  readonly status?: number;
  readonly takesUpEdits?: boolean;
  handle(context: RequestContext, input: z.infer<Input>): Promise<DeepReadonly<z.infer<Output>>>;
}

function jsonRoute(method: Route['method']) {
  return <Input extends z.ZodObject, Output extends z.ZodType>(
    path: string,
    id: string,
    summary: string,
    { handle, ...spec }: JsonRoute<Input, Output>,
  ): Route => {
    const reply: Route['handle'] = async (context, input) =>
      json(await handle(context, input as z.infer<Input>), spec.status);
    return { method, path, id, summary, ...spec, handle: reply };
  };
}

export const get = jsonRoute('GET');
export const post = jsonRoute('POST');
