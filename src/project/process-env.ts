import { mistake } from '../errors/errors.ts';
import type { Deferred } from './model.ts';
import { locate } from './passage.ts';

export type ProcessEnv = Readonly<Record<string, string | undefined>>;

/** Fills each ${env:NAME}, and says which names are not set. */
export function fillFromEnv(text: string, env: ProcessEnv): { text: string; unset: string[] } {
  const unset: string[] = [];
  const filled = text.replace(/\$\{env:(\w+)\}/g, (_, name: string) => {
    if (env[name] === undefined) unset.push(name);
    return env[name] ?? '';
  });
  return { text: filled, unset };
}

export function resolveDeferred(setting: Deferred, env: ProcessEnv): string {
  const { text, unset } = fillFromEnv(setting.text, env);
  if (unset.length === 0) return text;
  throw deferredMistake(setting, `the environment variable ${unset[0]} is not set`, `Set ${unset[0]} and run again.`);
}

/** Names the line but does not show it, since it may hold a password. */
export function deferredMistake(setting: Deferred, cause: string, remedy: string): Error {
  const at = setting.from && locate(setting.from);
  return mistake(cause, remedy, at && { file: at.file, line: at.line });
}
