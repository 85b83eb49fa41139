# yaml-language-server: $schema=../../schemas/test.json
- name: each day weighs as much as it has flights
  given:
    mart.airport_day:
      - {dt: 2001-01-01, origin: ORD, flights: 1, delay: 40}
      - {dt: 2001-01-02, origin: ORD, flights: 3, delay: 0}
  expect: [{origin: ORD, flights: 4, delay: 10, rank: 1}]

- name: airports with as many flights share a rank
  given:
    mart.airport_day: [{origin: ORD, flights: 5}, {origin: DFW, flights: 5}, {origin: SEA, flights: 2}]
  expect: [{origin: ORD, rank: 1}, {origin: DFW, rank: 1}, {origin: SEA, rank: 3}]
