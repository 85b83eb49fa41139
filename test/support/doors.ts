import { writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { authority, STORE_PASSWORD } from './certificates.ts';
import { REALM, startKdc } from './kdc.ts';
import { freePort, REPOSITORY, startServer } from './servers.ts';

/** Who is in the LDAP server of Doors.java. */
export const LDAP = { user: 'etl', password: 'sword;fish' };
export const PRINCIPAL = `hive/_HOST@${REALM}`;

const HTTP = { 'transport.mode': 'http' };
const TLS = { 'use.SSL': true };
const DOORS = {
  none: { authentication: 'NONE' },
  noSasl: { authentication: 'NOSASL' },
  ldap: { authentication: 'LDAP' },
  tls: { authentication: 'LDAP', ...TLS },
  tlsNoSasl: { authentication: 'NOSASL', ...TLS },
  signed: { 'thrift.sasl.qop': 'auth-int' },
  encrypted: { 'thrift.sasl.qop': 'auth-conf' },
  http: { authentication: 'LDAP', ...HTTP },
  httpNoSasl: { authentication: 'NOSASL', ...HTTP, 'thrift.http.path': 'gateway/hive' },
  https: { authentication: 'LDAP', ...HTTP, ...TLS },
  httpKerberos: HTTP,
  httpsKerberos: { ...HTTP, ...TLS },
};

/**
 * A real HiveServer2 with a port for each way in. Kerberos changes a whole Java process, so this cannot be the server of
 * the other tests. Its own port, `kerberos`, is the one that it lists in ZooKeeper.
 */
export async function startDoors() {
  const kdc = await startKdc({ hive: ['hive/localhost', 'other/localhost'], etl: ['etl'] });
  const ports = {};
  for (const name of ['kerberos', 'zooKeeper', ...Object.keys(DOORS)]) {
    do ports[name] = await freePort();
    while (new Set(Object.values(ports)).size < Object.keys(ports).length);
  }
  let ca;
  const server = await startServer((port, folder) => {
    ca = authority(folder, 'ca');
    const own = {
      authentication: 'KERBEROS',
      'authentication.kerberos.principal': `hive/localhost@${REALM}`,
      'authentication.kerberos.keytab': kdc.keytabs.hive,
      'keystore.path': ca.keyStore,
      'keystore.password': STORE_PASSWORD,
      'support.dynamic.service.discovery': true,
    };
    const more = [
      'hadoop.security.authentication=kerberos',
      // Tez wants the server's user to own its files.
      `hadoop.security.auth_to_local=RULE:[2:$1](hive)s/.*/${userInfo().username}/ DEFAULT`,
      'hive.zookeeper.quorum=127.0.0.1',
      `hive.zookeeper.client.port=${ports.zooKeeper}`,
      'hive.zookeeper.kerberos.enabled=false',
      'hadoop.proxyuser.etl.hosts=*',
      'hadoop.proxyuser.etl.users=analyst',
      `yarn.resourcemanager.principal=hive/localhost@${REALM}`,
    ];
    const at = (number) => ({ 'thrift.port': number, 'thrift.http.port': number });
    const doors = Object.entries(DOORS).map(([name, settings]) => line({ ...settings, ...at(ports[name]) }));
    // The last door only tells that all are open.
    const lines = [[line(own), ...more].join('\t'), ...doors, line({ ...DOORS.none, ...at(port) })];
    writeFileSync(join(folder, 'doors.txt'), lines.join('\n'));
    return [
      'env',
      `JDK_JAVA_OPTIONS=-Djava.security.krb5.conf=${kdc.env.KRB5_CONFIG}`,
      `HIVE_MAIN=${join(REPOSITORY, 'test/support/Doors.java')}`,
      ...[join(REPOSITORY, 'scripts/hive/start'), folder, String(ports.kerberos)],
    ];
  }).catch((error) => kdc.stop().then(() => Promise.reject(error)));
  return { ports, kdc, ca: ca.pem, stop: () => Promise.all([server.stop(), kdc.stop()]) };
}

function line(settings) {
  return Object.entries(settings)
    .map(([key, value]) => `hive.server2.${key}=${value}`)
    .join('\t');
}
