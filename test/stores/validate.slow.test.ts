import { expect, test } from 'vitest';
import { constant, project } from '../support/project.ts';

test('validate names the lines that hold credentials, and does not show them', async () => {
  const p = project({
    'env.yml': 'user: etl\nstaging: s3a://KEY:hunter2@bucket/skep\n',
    'm.v': constant(1, { location: 's3a://bucket/v?secretKey=hunter2' }),
    'm.w': constant(1, { location: 'abfss://box@account/token=a' }),
    'tables.yml':
      'tables:\n- id: t\n  source: {file: t.csv}\n  location: webhdfs://nn/t?delegation=hunter2\n  columns: [{name: n, datatype: int}]',
  });
  const { code, stdout, stderr } = await p.skep('validate');
  expect(code).toBe(2);
  expect((stdout + stderr).match(/^\S+(?= .* holds credentials)/gm).sort()).toEqual([
    'env.yml:2',
    'pipelines/m/v.yml:4',
    'tables.yml:4',
  ]);
  expect(stdout + stderr).not.toContain('hunter2');
});

test('validate fills in what it can of staging, and needs no variable for it', async () => {
  const mistakes = (staging, env) => project({ 'env.yml': { staging }, 'm.v': constant(1) }, env).mistakes();
  expect(await mistakes('s3a://${env:BUCKET}/skep')).toEqual([]);
  expect(await mistakes('s3a://${env:KEY}:${env:SECRET}@bucket')).toEqual([
    expect.stringMatching(/^env.yml:1 .* credentials/),
  ]);
  expect(await mistakes('/mnt', { SKEP_STAGING: 'hdfs://a:b@nn/s' })).toEqual([
    expect.stringMatching(/SKEP_STAGING: .* credentials/),
  ]);
});
