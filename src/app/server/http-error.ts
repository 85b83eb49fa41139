import { OperationError } from '../../base/errors/errors.ts';

/** Refuses a request, with the HTTP status that says why. */
export class HttpError extends OperationError {
  constructor(
    readonly status: number,
    cause: string,
    remedy?: string,
    readonly headers: Readonly<Record<string, string>> = {},
  ) {
    super(cause, { remedy });
  }
}

export function noSuchRun(): never {
  throw new HttpError(404, 'there is no such run', 'Only the latest are kept: see history_limit.');
}
