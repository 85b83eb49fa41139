import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { REPOSITORY } from './servers.ts';

export const STORE_PASSWORD = 'changeit';

/** Makes an authority, NAME.pem, and a key for localhost that it has signed, NAME-server.p12. */
export function authority(folder, name, key = ['rsa:2048']) {
  const openssl = (...args) => execFileSync('openssl', args, { cwd: folder, stdio: 'pipe' });
  const certify = (file, subject, ...more) =>
    openssl(
      ...['req', '-x509', '-newkey', ...key, '-nodes', '-days', '2', '-subj', `/CN=${subject}`],
      ...['-keyout', `${file}.key`, '-out', `${file}.pem`, ...more],
    );
  const server = `${name}-server`;
  certify(name, name);
  certify(
    server,
    'localhost',
    '-CA',
    `${name}.pem`,
    '-CAkey',
    `${name}.key`,
    '-addext',
    'subjectAltName=DNS:localhost',
  );
  const files = ['-in', `${server}.pem`, '-inkey', `${server}.key`, '-out', `${server}.p12`];
  openssl('pkcs12', '-export', ...files, '-passout', `pass:${STORE_PASSWORD}`);
  return { pem: join(folder, `${name}.pem`), keyStore: join(folder, `${server}.p12`) };
}

export function keytool(...args) {
  const home = execFileSync(join(REPOSITORY, 'scripts/hive/java-home'), { encoding: 'utf8' }).trim();
  const quickly = '-J-XX:TieredStopAtLevel=1';
  execFileSync(`${home}/bin/keytool`, [quickly, ...args, '-noprompt', '-storepass', STORE_PASSWORD], {
    stdio: 'pipe',
  });
}
