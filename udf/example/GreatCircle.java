package example;

import org.apache.hadoop.hive.ql.exec.Description;
import org.apache.hadoop.hive.ql.exec.UDF;

/** The haversine formula. UDF is the one base class that Hive 2, 3 and 4 all take in this short form. */
@Description(name = "km", value = "_FUNC_(lat1, lon1, lat2, lon2) - kilometres between two points given in degrees")
@SuppressWarnings("deprecation")
public final class GreatCircle extends UDF {
  private static final double EARTH_RADIUS_KM = 6371;

  public Double evaluate(Double lat1, Double lon1, Double lat2, Double lon2) {
    if (lat1 == null || lon1 == null || lat2 == null || lon2 == null) {
      return null;
    }
    double northward = Math.pow(Math.sin(Math.toRadians(lat2 - lat1) / 2), 2);
    double eastward = Math.pow(Math.sin(Math.toRadians(lon2 - lon1) / 2), 2);
    double haversine = northward + Math.cos(Math.toRadians(lat1)) * Math.cos(Math.toRadians(lat2)) * eastward;
    return 2 * EARTH_RADIUS_KM * Math.asin(Math.sqrt(haversine));
  }
}
