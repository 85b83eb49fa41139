# yaml-language-server: $schema=../../.schemas/view.json
comment: Sales of each product over all days
columns:
  product: string
  jars: bigint
  revenue: decimal(12,2)
sql: |
  SELECT product, sum(jars) AS jars, sum(revenue) AS revenue
  FROM ${mart.daily_sales}
  GROUP BY product
