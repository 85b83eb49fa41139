# yaml-language-server: $schema=../../.schemas/view.json
comment: Sales of each product on each day
partition:
  every: day
  column: dt
  start: 2024-03-01
  end: 2024-03-05 # Without an end, each run adds the days that have passed.
columns:
  product: string
  jars: bigint
  revenue: decimal(12,2)
sql: |
  SELECT product, sum(jars) AS jars, sum(jars * price) AS revenue
  FROM ${raw.orders}
  WHERE to_date(ordered_at) = '${dt}'
  GROUP BY product
