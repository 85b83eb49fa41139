import { expect, test } from 'vitest';
import { parseHiveUrl } from '../../../src/engines/hiveserver2/url.ts';
import { project } from '../../support/project.ts';
import { freePort } from '../../support/servers.ts';

test.each([
  ['jdbc:hive2://HS2.example.com', { host: 'hs2.example.com', port: 10000 }],
  ['jdbc:hive2://[::1]:10001/sales', { host: '::1', port: 10001, database: 'sales' }],
  [
    'jdbc:hive2://h:1/;user=etl;password=a=b;transportMode=binary',
    { host: 'h', port: 1, user: 'etl', password: 'a=b' },
  ],
])('%s is read as beeline reads it', (url, login) => {
  expect(parseHiveUrl(url)).toEqual(login);
});

test.each([
  ['jdbc:hive2://h/;password=secret;principal=hive/_HOST', 'does not support principal'],
  ['jdbc:hive2://a:1,b:2/;password=secret', 'several hosts'],
  ['jdbc:hive2://h:99999/;password=secret', 'neither embedded nor'],
  ['jdbc:hive2://h/;password=se#secret=1', 'not key=value'],
  ['postgres://u:secret@h', 'neither embedded nor'],
])('%s is refused without its password', (url, cause) => {
  const refusal = parseHiveUrl(url);
  expect(refusal.cause).toContain(cause);
  expect(JSON.stringify(refusal)).not.toContain('secret');
});

test('a server that is not there is named, with what to check', async () => {
  const port = await freePort();
  const { code, stderr } = await project({}, { SKEP_ENGINE: `jdbc:hive2://127.0.0.1:${port}/` }).skep(
    'query',
    'SELECT 1',
  );
  expect([code, stderr.split('\n')[0]]).toEqual([
    1,
    `cannot connect to HiveServer2 at 127.0.0.1:${port} (ECONNREFUSED)`,
  ]);
});
