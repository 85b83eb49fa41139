import { Fault, SqlFault } from '../../errors/errors.ts';
import type { Setting } from '../../hiveql/statements.ts';
import { tokenize } from '../../hiveql/tokens.ts';
import { figure, MOST_VARIABLE_CHARACTERS } from '../../project/limits.ts';

/** Settings that change what a query means, each with the value that this engine is built to. All others only tune Hive. */
const MEANINGFUL: Readonly<Record<string, string>> = {
  'hive.local.time.zone': 'utc',
  'hive.groupby.position.alias': 'false',
  'hive.groupby.orderby.position.alias': 'false',
  'hive.orderby.position.alias': 'true',
  'hive.support.quoted.identifiers': 'column',
  'hive.default.nulls.last': 'true',
  'hive.datetime.formatter': 'datetime',
  'hive.datetime.formatter.resolver.style': 'smart',
  'hive.exec.default.partition.name': '__hive_default_partition__',
  'hive.variable.substitute': 'true',
};
const STILL_ON_HIVE = 'The view still runs on Hive.';

/** What SET has said in one session. */
export class Settings {
  private readonly values = new Map<string, string>();

  set({ key, value }: Setting): void {
    if (Object.hasOwn(MEANINGFUL, key) && MEANINGFUL[key] !== value.toLowerCase()) {
      throw new Fault(`the embedded engine does not support the setting ${key}=${value}`, { remedy: STILL_ON_HIVE });
    }
    const filled = this.substitute(value);
    if (filled.length > MOST_VARIABLE_CHARACTERS)
      throw new Fault(`the variable ${key} grows past ${figure(MOST_VARIABLE_CHARACTERS)} characters`, {
        remedy: 'Check the variables that it is made of.',
      });
    this.values.set(key.includes(':') ? key : `hiveconf:${key}`, filled);
  }

  /** The codec of the Parquet files that the session writes. */
  get compression(): string {
    const codec = this.values.get('hiveconf:parquet.compression')?.toLowerCase() ?? '';
    return ['gzip', 'zstd', 'uncompressed'].includes(codec) ? codec : 'snappy';
  }

  /** Fills ${hivevar:x} and its kin, as the server does before it parses. */
  substitute(text: string): string {
    if (!text.includes('${')) return text;
    const comments = tokenize(text).filter((token) => token.kind === 'comment');
    return text.replace(
      /\$\{((?:hivevar|hiveconf|system|env|metaconf):[^}$ ]+)\}/g,
      (whole, name: string, offset: number) => {
        const value = comments.some(({ start, end }) => start <= offset && offset < end)
          ? whole
          : this.values.get(name);
        if (value !== undefined) return value;
        throw new SqlFault(
          `the embedded engine has no value for ${whole}`,
          offset,
          whole.length,
          `Give it one under settings. ${STILL_ON_HIVE}`,
        );
      },
    );
  }
}
