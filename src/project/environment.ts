import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { distance } from 'fastest-levenshtein';
import { Mistakes, type Problem } from '../errors/errors.ts';
import { didYouMean, listed } from '../errors/suggest.ts';
import { checkShape, valueAt } from './check-shape.ts';
import type { Deferred, Environment } from './model.ts';
import { locate } from './passage.ts';
import { fillFromEnv, type ProcessEnv } from './process-env.ts';
import { readSourceFile } from './read-file.ts';
import { NAME } from './schema/common.ts';
import { envSchema, settingKeys } from './schema/env.ts';
import { type Path, YamlFile } from './yaml-file.ts';

const FILE = 'env.yml';
const DB = '{{db}}';
/** These can hold credentials, so they are never variables. */
const PRIVATE_KEYS = new Set(['environments', 'engine', 'password', 'redis', 'staging']);

const URL_KEYS = [
  ['engine', /^(embedded$|jdbc:hive2:\/\/)/i, 'Write embedded, or jdbc:hive2://host:10000/.'],
  ['redis', /^rediss?:\/\//, 'Write redis://host:6379.'],
] as const;

export interface LoadedEnvironment {
  readonly environment: Environment;
  readonly problems: Problem[];
  readonly warnings: Problem[];
}

/** Throws if the file cannot be parsed or lacks that environment: all else would then look wrong too. */
export function loadEnvironment(root: string, wanted: string | undefined, env: ProcessEnv): LoadedEnvironment {
  const problems: Problem[] = [];
  const file = existsSync(join(root, FILE)) ? readSourceFile(root, FILE, problems) : { path: FILE, text: '' };
  const yaml = file && YamlFile.parse(file, problems);
  if (!yaml) throw new Mistakes(problems.map(withoutSecrets));
  checkShape(yaml, envSchema);
  const name = choose(yaml, wanted ?? (env.SKEP_ENV || undefined));

  const own = mappingAt(yaml, ['environments', name]);
  const merged = { ...mappingAt(yaml, []), ...own };
  const pathOf = (key: string): Path => (Object.hasOwn(own, key) ? ['environments', name, key] : [key]);
  const deferred = (key: string, override?: string): Deferred | undefined => {
    if (override) return { text: override };
    return merged[key] === undefined ? undefined : { text: String(merged[key]), from: yaml.value(pathOf(key)) };
  };
  const { variables, unset } = variablesOf(merged, env);
  for (const [key, shape, remedy] of URL_KEYS) {
    const given = merged[key];
    if (typeof given === 'string' && !given.startsWith('${env:') && !shape.test(given)) {
      yaml.report(yaml.value(pathOf(key)), `this is not a URL that ${key} takes`, remedy);
    }
  }
  const engine = deferred('engine', env.SKEP_ENGINE);
  const environment: Environment = {
    name,
    project: settingKeys.project.safeParse(merged.project).data,
    timezone: timezoneOf(yaml, pathOf('timezone'), variables.timezone),
    database: databasePattern(yaml, pathOf('database'), { ...variables, env: name }),
    engine: engine?.text === 'embedded' ? undefined : engine,
    user: deferred('user'),
    password: deferred('password'),
    redis: deferred('redis', env.SKEP_REDIS),
    staging: deferred('staging', env.SKEP_STAGING),
    concurrency: settingKeys.concurrency.safeParse(merged.concurrency).data ?? 4,
    variables,
    unset,
  };
  const warnings = Object.keys(variables).flatMap((key) => nearSetting(yaml, key, pathOf(key)));
  return { environment, problems: problems.map(withoutSecrets), warnings: warnings.map(withoutSecrets) };
}

export function databaseOf(environment: Environment, db: string): string {
  return environment.database.replaceAll(DB, db);
}

function choose(yaml: YamlFile, wanted: string | undefined): string {
  const declared = Object.keys(mappingAt(yaml, ['environments']));
  const names = declared.length > 0 ? declared : ['dev'];
  const name = wanted ?? (names[0] as string);
  if (names.includes(name)) return name;
  const remedy = didYouMean(name, names) ?? `Choose from ${listed(names)}, or add it under environments.`;
  throw new Mistakes([
    ...yaml.problems.map(withoutSecrets),
    { at: { file: FILE }, cause: `unknown environment ${name}`, remedy },
  ]);
}

function mappingAt(yaml: YamlFile, path: Path): Record<string, unknown> {
  const value = valueAt(yaml.data, path);
  return typeof value === 'object' && !Array.isArray(value) ? { ...value } : {};
}

function variablesOf(merged: Record<string, unknown>, env: ProcessEnv): Pick<Environment, 'variables' | 'unset'> {
  const variables: Record<string, unknown> = {};
  const unset: Record<string, string> = {};
  for (const [key, value] of Object.entries(merged)) {
    if (PRIVATE_KEYS.has(key)) continue;
    const filled = typeof value === 'string' ? fillFromEnv(value, env) : undefined;
    if (filled?.unset[0]) unset[key] = filled.unset[0];
    else variables[key] = filled?.text ?? value;
  }
  return { variables, unset };
}

function timezoneOf(yaml: YamlFile, path: Path, given: unknown): string {
  if (valueAt(yaml.data, path) === undefined || given === 'UTC') return 'UTC';
  try {
    return new Intl.DateTimeFormat('en-US', { timeZone: String(given) }).resolvedOptions().timeZone;
  } catch {
    const remedy =
      didYouMean(String(given), Intl.supportedValuesOf('timeZone')) ?? 'Write a name such as Europe/Berlin.';
    yaml.report(yaml.value(path), `unknown time zone ${yaml.value(path).text}`, remedy);
    return 'UTC';
  }
}

function databasePattern(yaml: YamlFile, path: Path, variables: Record<string, unknown>): string {
  const given = variables.database ?? valueAt(yaml.data, path);
  const pattern = (typeof given === 'string' ? given : `{{env}}_${DB}`).replace(
    /\{\{\s*(\w+)\s*\}\}/g,
    (whole, key: string) => (key === 'db' ? DB : String(variables[key] ?? whole)),
  );
  if (!NAME.test(pattern.replaceAll(DB, 'db'))) {
    const remedy = 'Use letters, digits, underscores, {{db}}, {{env}} and variables that are set.';
    yaml.report(yaml.value(path), `${pattern} is not a pattern of database names`, remedy);
  }
  return pattern.toLowerCase();
}

/** A misspelled `engine` is a harmless variable to the schema, but would send production to the embedded engine. */
function nearSetting(yaml: YamlFile, key: string, path: Path): Problem[] {
  const sorted = (word: string): string => [...word].sort().join('');
  const meant = [...Object.keys(settingKeys), 'environments'].find((setting) => {
    const edits = distance(key.toLowerCase(), setting);
    return edits <= 1 || (edits === 2 && sorted(key) === sorted(setting));
  });
  if (!meant || meant === key) return [];
  const at = locate(yaml.key(path));
  return [
    {
      at: { file: at.file, line: at.line },
      cause: `${key} is taken as a variable, not as a setting`,
      remedy: `Did you mean ${meant}?`,
    },
  ];
}

function withoutSecrets(problem: Problem): Problem {
  const { at } = problem;
  return at?.excerpt && /pass|secret|token|key|:\/\//i.test(at.excerpt)
    ? { ...problem, at: { ...at, excerpt: undefined } }
    : problem;
}
