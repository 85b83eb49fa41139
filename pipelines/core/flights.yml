# yaml-language-server: $schema=../../schemas/view.json
comment: One row for each flight, by the day that it left
partition: {every: day, column: dt, start: 2001-01-01, end: 2001-06-30}

# One INSERT builds many days. The query ends with the partition column,
# and filters on the first and last day that it is asked for.
insert: dynamic

columns:
  departed: timestamp
  delay: {type: int, comment: Minutes late; negative if early}
  distance: {type: int, comment: Miles}
  origin: {type: string, comment: Airport code}
  destination: {type: string, comment: Airport code}
sql: |
  SELECT `date` AS departed, delay, distance, origin, destination, to_date(`date`) AS dt
  FROM ${raw.flights}
  WHERE to_date(`date`) BETWEEN '${from}' AND '${to}'
