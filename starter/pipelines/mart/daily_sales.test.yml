# yaml-language-server: $schema=../../.schemas/test.json
- name: adds up the orders of one day
  partition: 2024-03-01
  given: # A column that is left out is NULL.
    raw.orders:
      - {ordered_at: 2024-03-01 09:00:00, product: clover, jars: 2, price: 6.50}
      - {ordered_at: 2024-03-01 17:30:00, product: clover, jars: 1, price: 7.00}
      - {ordered_at: 2024-03-02 08:00:00, product: clover, jars: 9, price: 6.50}
  expect: # In any order. A column that is left out is not compared.
    - {product: clover, jars: 3, revenue: 20.00}
