import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startServer } from './servers.ts';

export const REALM = 'SKEP.TEST';
const PATH = `${process.env.PATH}:/usr/sbin:/opt/homebrew/opt/krb5/sbin:/opt/homebrew/opt/krb5/bin`;

/**
 * An MIT KDC on loopback. `keytabs` names each keytab's principals, and comes back with its path. `env` points a process
 * at this KDC, and at a ticket cache of its own.
 */
export async function startKdc(keytabs) {
  let home;
  let env;
  const run = (program, args, options) =>
    execFileSync(program, args, { env: { PATH, ...env }, stdio: 'pipe', ...options });
  const server = await startServer((port, folder) => {
    home = folder;
    const config = join(home, 'krb5.conf');
    env = { KRB5_CONFIG: config, KRB5_KDC_PROFILE: config, KRB5CCNAME: `FILE:${join(home, 'no-tickets')}` };
    writeFileSync(config, configuration(home, `127.0.0.1:${port}`));
    run('kdb5_util', ['create', '-s', '-P', 'master']);
    const input = Object.entries(keytabs).flatMap(([file, names]) =>
      names.map((name) => `addprinc -randkey ${name}\nktadd -norandkey -k ${join(home, file)} ${name}\n`),
    );
    run('kadmin.local', [], { input: input.join('') });
    return ['env', `PATH=${PATH}`, ...Object.entries(env).map((pair) => pair.join('=')), 'krb5kdc', '-n'];
  });
  return {
    ...server,
    env,
    keytabs: Object.fromEntries(Object.keys(keytabs).map((file) => [file, join(home, file)])),
    /** The environment of a user who has run kinit. */
    kinit(file) {
      const own = { ...env, KRB5CCNAME: `FILE:${join(home, `${file}.tickets`)}` };
      run('kinit', ['-k', '-t', join(home, file), keytabs[file][0]], { env: { PATH, ...own } });
      return own;
    },
  };
}

function configuration(home, address) {
  return `[libdefaults]
default_realm = ${REALM}
dns_lookup_kdc = false
dns_lookup_realm = false
dns_canonicalize_hostname = false
qualify_shortname = ""
udp_preference_limit = 1
[kdcdefaults]
kdc_listen = ${address}
kdc_tcp_listen = ${address}
[realms]
${REALM} = {
  kdc = ${address}
  database_name = ${home}/principals
  key_stash_file = ${home}/stash
}
`;
}
