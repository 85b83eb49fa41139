# yaml-language-server: $schema=../../schemas/test.json
- name: takes the day itself and the six before it
  partition: 2001-06-08
  given:
    core.flights:
      - {dt: 2001-06-01, origin: ORD, delay: 99}
      - {dt: 2001-06-02, origin: ORD, delay: 10}
      - {dt: 2001-06-08, origin: ORD, delay: 20}
      - {dt: 2001-06-09, origin: ORD, delay: 99}
  expect: [{origin: ORD, flights: 2, delay: 15}]
