import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../support/project.ts';
import { REPOSITORY } from '../support/servers.ts';

/** Runs the script on a machine that has only these programs, each a line of shell. Installing is only logged. */
function onMachine(programs, ...tools) {
  const bin = temporaryFolder();
  for (const name of ['bash', 'dirname', 'env'])
    symlinkSync(execFileSync('bash', ['-c', `command -v ${name}`], { encoding: 'utf8' }).trim(), join(bin, name));
  for (const [name, body] of Object.entries(programs))
    writeFileSync(join(bin, name), `#!${bin}/bash\n${body.replace('LOG', `echo ${name} "$@" >> ${bin}/log`)}`, {
      mode: 0o755,
    });
  const { status, stdout, stderr } = spawnSync(join(REPOSITORY, 'scripts/require'), tools, {
    env: { PATH: bin },
    encoding: 'utf8',
  });
  const log = existsSync(join(bin, 'log')) ? readFileSync(join(bin, 'log'), 'utf8') : '';
  return { status, said: stdout + stderr, log };
}

test('nothing is installed or said when all is there', () => {
  expect(onMachine({ 'valkey-server': '', mvn: '', 'apt-get': 'LOG' }, 'redis', 'maven')).toEqual({
    status: 0,
    said: '',
    log: '',
  });
});

test('apt installs what is missing, and says so', () => {
  const { status, said, log } = onMachine({ id: 'echo 0', 'apt-get': 'LOG' }, 'redis', 'maven');
  expect([status, said]).toEqual([0, 'Installing redis-server maven with apt-get\n']);
  expect(log).toMatch(/^apt-get install .* redis-server maven$/m);
});

test('Homebrew installs what is missing, and says so', () => {
  expect(onMachine({ brew: 'LOG' }, 'redis')).toEqual({
    status: 0,
    said: 'Installing redis with Homebrew\n',
    log: 'brew install redis\n',
  });
});

test.each([
  ['without root', { id: 'echo 1000', 'apt-get': 'LOG' }, 'sudo apt-get install redis-server'],
  ['when apt fails', { id: 'echo 0', 'apt-get': 'exit 100' }, 'sudo apt-get install redis-server'],
  ['with dnf', { dnf: 'LOG' }, 'sudo dnf install redis'],
])('%s it names the one command to run', (_, programs, command) => {
  const { status, said, log } = onMachine(programs, 'redis');
  expect([status, log, said.endsWith(`\n  ${command}\n`)]).toEqual([1, '', true]);
});

test('an old Node is refused', () => {
  expect(onMachine({ node: 'echo 18' }, 'node')).toMatchObject({
    status: 1,
    said: expect.stringContaining('Node.js 20'),
  });
});
