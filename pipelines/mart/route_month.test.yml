# yaml-language-server: $schema=../../schemas/test.json
- name: a route has its great-circle distance, or none if an airport is unknown
  partition: 2001-02
  given:
    core.flights:
      - {dt: 2001-02-01, origin: AAA, destination: BBB}
      - {dt: 2001-02-28, origin: AAA, destination: BBB}
      - {dt: 2001-02-28, origin: AAA, destination: XXX}
      - {dt: 2001-03-01, origin: AAA, destination: BBB}
    raw.airports: # A quarter of the way around the equator.
      - {iata: AAA, latitude: 0, longitude: 0}
      - {iata: BBB, latitude: 0, longitude: 90}
  expect:
    - {origin: AAA, destination: BBB, flights: 2, km: 10007.543398}
    - {origin: AAA, destination: XXX, flights: 1, km: null}
