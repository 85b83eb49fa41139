# yaml-language-server: $schema=../../schemas/test.json
- name: a flight without a known delay counts, but not towards the mean
  partition: 2001-03-01
  given:
    core.flights:
      - {dt: 2001-03-01, origin: ORD, delay: 10}
      - {dt: 2001-03-01, origin: ORD, delay: 15}
      - {dt: 2001-03-01, origin: ORD}
      - {dt: 2001-03-02, origin: ORD, delay: 99}
  expect: [{origin: ORD, flights: 3, delay: 12.5}]
