// The peers are Python programs. Each is installed when it is first needed, into an environment of its own.
import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

const HOME = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'skep', 'peers');
/** dbt-core stays below 1.12, which downloads a binary as it is installed. dbt-hive needs libkrb5-dev and libsasl2-dev. */
const PACKAGES = {
  dbt: ['dbt-core>=1.11,<1.12', 'dbt-duckdb==1.12.0', 'duckdb==2.0.1'],
  'dbt-hive': ['dbt-core>=1.11,<1.12', 'dbt-hive==1.11.2'],
  impyla: ['impyla'],
  sqlmesh: ['sqlmesh==0.236.4', 'sqlglot==30.8.0', 'duckdb==1.5.6', 'pyyaml'],
  luigi: ['luigi==3.8.1', 'duckdb==2.0.1'],
  dagster: ['dagster==1.13.35', 'duckdb==2.0.1'],
};

/** No telemetry, and a place for bytecode, without which each start would be several times slower. */
export const PYTHON_ENV = {
  DO_NOT_TRACK: '1',
  DBT_SEND_ANONYMOUS_USAGE_STATS: 'false',
  DBT_VERSION_CHECK: 'false',
  SQLMESH__DISABLE_ANONYMIZED_ANALYTICS: 'true',
  DAGSTER_DISABLE_TELEMETRY: '1',
  PYTHONPYCACHEPREFIX: join(HOME, 'bytecode'),
};

export function program(venv, name) {
  const folder = join(HOME, venv);
  if (!existsSync(join(folder, 'installed'))) {
    console.error(`Installing ${PACKAGES[venv].join(' ')} into ${folder}`);
    execFileSync('python3', ['-m', 'venv', folder], { stdio: 'inherit' });
    const pip = ['install', '--quiet', '--no-compile', '--disable-pip-version-check', ...PACKAGES[venv]];
    execFileSync(join(folder, 'bin', 'pip'), pip, { stdio: 'inherit' });
    writeFileSync(join(folder, 'installed'), '');
  }
  return join(folder, 'bin', name);
}
