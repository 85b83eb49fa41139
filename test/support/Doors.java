import com.unboundid.ldap.listener.InMemoryDirectoryServer;
import com.unboundid.ldap.listener.InMemoryDirectoryServerConfig;
import com.unboundid.ldap.listener.InMemoryListenerConfig;
import java.io.File;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.hadoop.hive.conf.HiveConf;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hive.service.cli.CLIService;
import org.apache.hive.service.cli.thrift.ThriftBinaryCLIService;
import org.apache.hive.service.cli.thrift.ThriftCLIService;
import org.apache.hive.service.cli.thrift.ThriftHttpCLIService;
import org.apache.hive.service.server.HiveServer2;
import org.apache.zookeeper.server.NIOServerCnxnFactory;
import org.apache.zookeeper.server.ZooKeeperServer;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.servlet.ServletContextHandler;

/**
 * One HiveServer2 with several of Hive's own Thrift services, since each takes one kind of login. Each line of doors.txt
 * holds the settings of one, parted by tabs; the first holds the server's own. LDAP and ZooKeeper run here too.
 */
public class Doors {
  private static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();

  public static void main(String[] args) throws Exception {
    List<String> lines = Files.readAllLines(Path.of("doors.txt"));
    startLdap();
    HiveConf conf = with(new HiveConf(), lines.get(0));
    startZooKeeper(conf.getInt("hive.zookeeper.client.port", 0));
    UserGroupInformation.setConfiguration(conf);
    HiveServer2 server = new HiveServer2();
    server.init(conf);
    server.start();
    for (String line : lines.subList(1, lines.size())) {
      HiveConf own = with(new HiveConf(conf), line);
      CLIService sessions = server.getCliService();
      ThriftCLIService door =
          HiveServer2.isHttpTransportMode(own) ? new LoopbackHttp(sessions) : new ThriftBinaryCLIService(sessions);
      door.init(own);
      door.start();
    }
    Thread.currentThread().join();
  }

  private static HiveConf with(HiveConf conf, String line) {
    for (String setting : line.split("\t")) conf.set(setting.split("=", 2)[0], setting.split("=", 2)[1]);
    return conf;
  }

  private static void startLdap() throws Exception {
    InMemoryDirectoryServerConfig config = new InMemoryDirectoryServerConfig("dc=test");
    config.setListenerConfigs(InMemoryListenerConfig.createLDAPConfig("ldap", LOOPBACK, 0, null));
    config.addAdditionalBindCredentials("uid=etl,dc=test", "sword;fish");
    InMemoryDirectoryServer ldap = new InMemoryDirectoryServer(config);
    ldap.startListening();
    // Hive reads these from a new configuration.
    System.setProperty("hive.server2.authentication.ldap.url", "ldap://127.0.0.1:" + ldap.getListenPort());
    System.setProperty("hive.server2.authentication.ldap.baseDN", "dc=test");
  }

  private static void startZooKeeper(int port) throws Exception {
    System.setProperty("zookeeper.skipACL", "yes");
    NIOServerCnxnFactory listener = new NIOServerCnxnFactory();
    listener.configure(new InetSocketAddress(LOOPBACK, port), 100);
    listener.startup(new ZooKeeperServer(new File("zookeeper"), new File("zookeeper"), 2000));
  }

  /** Hive would listen on every interface. This is the last that it does before it starts to. */
  private static class LoopbackHttp extends ThriftHttpCLIService {
    LoopbackHttp(CLIService sessions) {
      super(sessions);
    }

    @Override
    public void constrainHttpMethods(ServletContextHandler handler, boolean allowsOptions) {
      super.constrainHttpMethods(handler, allowsOptions);
      ((ServerConnector) server.getConnectors()[0]).setHost(LOOPBACK.getHostAddress());
    }
  }
}
