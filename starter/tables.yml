# yaml-language-server: $schema=.schemas/tables.json
tables:
  - id: orders # This is the view raw.orders.
    source: {file: "{{data_dir}}/orders.csv"}
    columns:
      - {name: id, datatype: int}
      - {name: ordered_at, datatype: timestamp}
      - {name: product, datatype: string}
      - {name: jars, datatype: int}
      - {name: price, datatype: "decimal(8,2)", comment: Of one jar}
