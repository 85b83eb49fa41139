# yaml-language-server: $schema=../../schemas/test.json
- name: a flight belongs to the day on which it left
  partition: 2001-01-01..2001-01-02
  given:
    raw.flights:
      - {date: 2001-01-01 23:59:00, origin: ORD, delay: 5}
      - {date: 2001-01-02 00:00:00, origin: SEA, delay: -3}
      - {date: 2001-01-03 00:00:00, origin: JFK}
  expect:
    - {dt: 2001-01-01, departed: 2001-01-01 23:59:00, origin: ORD, delay: 5}
    - {dt: 2001-01-02, departed: 2001-01-02 00:00:00, origin: SEA, delay: -3}
