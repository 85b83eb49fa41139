# skep infer '${env:SHOP_DB}' --wide writes the ids, keys and columns.
tables:
  - id: products
    source: {url: "${env:SHOP_DB}"}
    primary_keys: [id]
    check_column: updated_at
    pipelines: [history]
    metadata: {contact: purchasing@example.com}
    columns:
      - {name: id, datatype: bigint, comment: Article number}
      - {name: name, datatype: string, comment: As the shop shows it}
      - {name: price, datatype: "decimal(8,2)", comment: In euros}
      - {name: updated_at, datatype: timestamp, comment: When the row last changed}

  - id: customers
    source: {url: "${env:SHOP_DB}"}
    primary_keys: [id]
    check_column: updated_at
    pipelines: [history]
    metadata: {contact: sales@example.com}
    columns:
      - {name: id, datatype: bigint, comment: Customer number}
      - {name: email, datatype: string, comment: A hash of the address, sensitive: true}
      - {name: city, datatype: string, comment: Where orders go}
      - {name: updated_at, datatype: timestamp, comment: When the row last changed}
