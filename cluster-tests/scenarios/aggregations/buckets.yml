setup:
  - do:
      indices.create:
        index: sales
        body:
          settings: {number_of_shards: 3}
          mappings:
            properties:
              item: {type: keyword}
              tags: {type: keyword}
              price: {type: double}
              units: {type: integer}
              sold: {type: date}
              from: {type: ip}
              note: {type: text}
              parts:
                type: nested
                properties: {colour: {type: keyword}, grams: {type: long}}
  - do:
      bulk:
        index: sales
        refresh: true
        body:
          - {index: {_id: "1"}}
          - {item: hat, tags: [a, b, a], price: 10, units: 1, sold: "2021-01-31T23:30:00Z", from: 10.0.0.1, note: red hat,
             parts: [{colour: red, grams: 5}, {colour: red, grams: 7}]}
          - {index: {_id: "2"}}
          - {item: hat, tags: [a], price: 30, units: 3, sold: "2021-01-10", from: 10.0.1.1, note: blue hat,
             parts: [{colour: blue, grams: 1}]}
          - {index: {_id: "3"}}
          - {item: bag, tags: [b], price: 50, units: [2, 3], sold: "2021-03-28T12:00:00Z", from: "::1", note: red bag,
             parts: [{colour: red, grams: 20}]}
          - {index: {_id: "4"}}
          - {item: cap, price: 5.5, sold: "2021-03-29", note: cap}
          - {index: {_id: "5"}}
          - {item: gone, price: 1000}
          - {delete: {_id: "5"}}
---
"A histogram fills its gaps and reaches its bounds":
  - do:
      search:
        index: sales
        body:
          size: 0
          aggs:
            units: {histogram: {field: units, interval: 2, extended_bounds: {min: -1, max: 5}}}
  - match:
      aggregations.units.buckets:
        - {key: -2.0, doc_count: 0}
        - {key: 0.0, doc_count: 1}
        - {key: 2.0, doc_count: 2}
        - {key: 4.0, doc_count: 0}
---
"Months follow the clocks of the zone":
  - do:
      search:
        index: sales
        body:
          size: 0
          aggs:
            months:
              date_histogram: {field: sold, calendar_interval: month, time_zone: Europe/Paris, format: yyyy-MM}
  - match:
      aggregations.months.buckets:
        - {key: 1609455600000, key_as_string: "2021-01", doc_count: 1}
        - {key: 1612134000000, key_as_string: "2021-02", doc_count: 1}
        - {key: 1614553200000, key_as_string: "2021-03", doc_count: 2}
---
"The day on which the clocks go forward is an hour short":
  - do:
      search:
        index: sales
        body:
          size: 0
          query: {range: {sold: {gte: "2021-03-01"}}}
          aggs:
            days: {date_histogram: {field: sold, calendar_interval: day, time_zone: Europe/Paris}}
  - match: {aggregations.days.buckets.0.key_as_string: "2021-03-28T00:00:00.000+01:00"}
  - match: {aggregations.days.buckets.1.key_as_string: "2021-03-29T00:00:00.000+02:00"}
  - length: {aggregations.days.buckets: 2}
---
"An automatic interval suits the dates of all shards":
  - do:
      search:
        index: sales
        body:
          size: 0
          aggs:
            dates: {auto_date_histogram: {field: sold, buckets: 4}}
  - match: {aggregations.dates.interval: 1M}
  - length: {aggregations.dates.buckets: 3}
  - match: {aggregations.dates.buckets.0.doc_count: 2}
---
"A range holds its start and not its end":
  - do:
      search:
        index: sales
        body:
          size: 0
          aggs:
            prices: {range: {field: price, keyed: true, ranges: [{from: 30}, {to: 30}]}}
            dates: {date_range: {field: sold, format: yyyy-MM, ranges: [{from: "2021-01||+2M", key: late}]}}
            networks: {ip_range: {field: from, ranges: [{mask: 10.0.0.0/24}]}}
  - match: {aggregations.prices.buckets: {"*-30.0": {to: 30.0, doc_count: 2}, "30.0-*": {from: 30.0, doc_count: 2}}}
  - match: {aggregations.dates.buckets.0.from_as_string: "2021-03"}
  - match: {aggregations.dates.buckets.0.doc_count: 2}
  - match: {aggregations.networks.buckets: [{key: 10.0.0.0/24, from: 10.0.0.0, to: 10.0.1.0, doc_count: 1}]}
---
"Filters divide the matches, and global sees past the query":
  - do:
      search:
        index: sales
        body:
          size: 0
          query: {terms: {item: [hat, cap]}}
          aggs:
            kinds:
              filters: {other_bucket: true, filters: {red: {match: {note: red}}, dear: {range: {price: {gt: 20}}}}}
            untagged: {missing: {field: tags}}
            all: {global: {}}
  - match: {aggregations.kinds.buckets: {dear: {doc_count: 1}, red: {doc_count: 1}, _other_: {doc_count: 1}}}
  - match: {aggregations.untagged.doc_count: 1}
  - match: {aggregations.all.doc_count: 4}
---
"Nested objects are counted apart, and lead back to their documents":
  - do:
      search:
        index: sales
        body:
          size: 0
          aggs:
            parts:
              nested: {path: parts}
              aggs:
                colours:
                  terms: {field: parts.colour}
                  aggs:
                    sales: {reverse_nested: {}, aggs: {total: {sum: {field: price}}}}
                    heaviest: {top_hits: {size: 1, sort: [{parts.grams: desc}]}}
  - match: {aggregations.parts.doc_count: 4}
  - match: {aggregations.parts.colours.buckets.0.doc_count: 3}
  - match: {aggregations.parts.colours.buckets.0.sales: {doc_count: 2, total: {value: 60.0}}}
  - match: {aggregations.parts.colours.buckets.0.heaviest.hits.hits.0._source: {colour: red, grams: 20}}
---
"Too many buckets are refused":
  - do:
      catch: /too_many_buckets_exception/
      search:
        index: sales
        body:
          size: 0
          aggs:
            ticks: {histogram: {field: price, interval: 0.0001}}
---
"Empty buckets with too many figures are refused":
  - flotilla_only: "The budget for answers is Flotilla's own"
  - do:
      catch: /circuit_breaking_exception/
      search:
        index: sales
        body:
          aggs:
            steps:
              histogram: {field: units, interval: 1, extended_bounds: {min: 0, max: 60000}}
              aggs:
                prices: {extended_stats: {field: price}, meta: {note: "This text is copied into each of the buckets."}}
                units: {extended_stats: {field: units}}
---
"Steps too narrow to be numbered start at their values":
  - flotilla_only: "OpenSearch gives one bucket, whose key is Infinity"
  - do:
      search:
        index: sales
        body:
          size: 0
          query: {term: {item: hat}}
          aggs: {prices: {histogram: {field: price, interval: 1.0e-320}}}
  - match: {aggregations.prices.buckets: [{key: 10.0, doc_count: 1}, {key: 30.0, doc_count: 1}]}
