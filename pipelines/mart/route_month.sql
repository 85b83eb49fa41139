WITH routes AS (
  SELECT origin, destination, count(*) AS flights
  FROM ${core.flights}
  WHERE dt LIKE '${month}-%'
  GROUP BY origin, destination
)
SELECT
  routes.origin,
  routes.destination,
  routes.flights,
  ${db}.km(a.latitude, a.longitude, b.latitude, b.longitude) AS km
FROM routes
LEFT JOIN ${raw.airports} a ON a.iata = routes.origin
LEFT JOIN ${raw.airports} b ON b.iata = routes.destination
