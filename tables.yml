# yaml-language-server: $schema=schemas/tables.json
# Both files come from the vega-datasets package.
tables:
  - id: flights
    comment: Three million US domestic flights from January to June 2001
    metadata: {source: US Bureau of Transportation Statistics}
    source: {file: "{{data_dir}}/flights-3m.parquet"}
    columns:
      - {name: date, datatype: timestamp, comment: When the flight left}
      - {name: delay, datatype: int, comment: Minutes late; negative if early}
      - {name: distance, datatype: int, comment: Miles}
      - {name: origin, datatype: string, comment: Airport code}
      - {name: destination, datatype: string, comment: Airport code}

  - id: airports
    comment: US airports and where they are
    metadata: {source: US Federal Aviation Administration}
    source: {file: "{{data_dir}}/airports.csv"}
    columns:
      - {name: iata, datatype: string, comment: Airport code}
      - {name: name, datatype: string}
      - {name: city, datatype: string}
      - {name: state, datatype: string}
      - {name: country, datatype: string}
      - {name: latitude, datatype: double, comment: Degrees north}
      - {name: longitude, datatype: double, comment: Degrees east}
