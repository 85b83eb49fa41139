import type { Problem } from '../errors/errors.ts';
import { checkShape, valueAt } from './check-shape.ts';
import type { Deferred, Impala } from './model.ts';
import { locate } from './passage.ts';
import { fillFromEnv, type ProcessEnv } from './process-env.ts';
import { impalaKeys } from './schema/env.ts';
import type { Path, YamlFile } from './yaml-file.ts';

/** Any key of env.yml can be a variable, so a value that is not meant as this setting stays one. */
export function readImpala(yaml: YamlFile, path: Path, env: ProcessEnv, warnings: Problem[]): Impala | undefined {
  const given = valueAt(yaml.data, path);
  if (!given) return undefined;
  if (typeof given === 'string') {
    const { text, unset } = fillFromEnv(given, env);
    if (/^jdbc:hive2:/i.test(text) || (text === '' && unset.length > 0))
      return { url: { text: given, from: yaml.value(path) } };
  } else if (valueAt(given, ['url']) !== undefined) {
    const { keys } = checkShape(yaml, impalaKeys, path);
    const deferred = (key: 'url' | 'user' | 'password'): Deferred | undefined =>
      keys[key] === undefined ? undefined : { text: keys[key], from: yaml.value([...path, key]) };
    return {
      url: deferred('url') ?? { text: '' },
      user: deferred('user'),
      password: deferred('password'),
      statistics: keys.statistics,
      readsByName: keys.reads_by_name,
      views: keys.views?.map((text) => ({ text: text.toLowerCase(), from: yaml.key([...path, 'views']) })),
    };
  }
  const remedy = 'To have Impala refreshed, write jdbc:hive2://host:21050/, or a mapping with that as its url.';
  warnings.push({ at: locate(yaml.key(path)), cause: 'impala is taken as a variable, not as a setting', remedy });
  return undefined;
}
