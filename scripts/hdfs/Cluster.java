import java.io.File;
import org.apache.commons.io.FileUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.ha.HAServiceProtocol.RequestSource;
import org.apache.hadoop.ha.HAServiceProtocol.StateChangeRequestInfo;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;

/** Two NameNodes, of which the first stands by, and a DataNode. One JVM starts them in a third of the time of three. */
public class Cluster {
  public static void main(String[] arguments) {
    try {
      start();
    } catch (Throwable error) {
      // The threads of what has started would keep the process alive.
      error.printStackTrace();
      System.exit(1);
    }
  }

  private static void start() throws Exception {
    DefaultMetricsSystem.setMiniClusterMode(true);
    if (!new File("active").exists()) {
      NameNode.format(nameNode("active"));
      FileUtils.copyDirectory(new File("active"), new File("standby"));
    }
    NameNode active = new NameNode(nameNode("active"));
    active.getRpcServer().transitionToActive(new StateChangeRequestInfo(RequestSource.REQUEST_BY_USER));
    new NameNode(nameNode("standby"));
    DataNode.createDataNode(new String[0], new HdfsConfiguration());
    while (active.getNamesystem().getCapacityTotal() == 0 || active.isInSafeMode()) Thread.sleep(20);
    System.out.println("HDFS is ready");
  }

  private static Configuration nameNode(String id) {
    Configuration settings = new HdfsConfiguration();
    settings.set("dfs.ha.namenode.id", id);
    settings.set("dfs.namenode.name.dir", new File(id).toURI().toString());
    return settings;
  }
}
