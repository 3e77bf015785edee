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
"Every value of an array counts in a metric":
  - do:
      search:
        index: sales
        body:
          size: 0
          aggs:
            units: {stats: {field: units}}
            values: {value_count: {field: units}}
            distinct: {cardinality: {field: units}}
            last: {max: {field: sold, format: yyyy-MM-dd}}
  - match: {aggregations.units: {count: 4, min: 1.0, max: 3.0, avg: 2.25, sum: 9.0}}
  - match: {aggregations.values.value: 4}
  - match: {aggregations.distinct.value: 3}
  - match: {aggregations.last.value_as_string: "2021-03-29"}
---
"A metric of nothing is null, and a sum zero":
  - do:
      search:
        index: sales
        body:
          size: 0
          query: {term: {item: none}}
          aggs:
            mean: {avg: {field: price}}
            total: {sum: {field: price}}
  - match: {aggregations.mean: {value: null}}
  - match: {aggregations.total: {value: 0.0}}
---
"Percentiles, deviations and weights":
  - do:
      search:
        index: sales
        body:
          size: 0
          query: {term: {item: hat}}
          aggs:
            prices: {percentiles: {field: price, percents: [0, 50, 100], keyed: false}}
            spread: {median_absolute_deviation: {field: price}}
            mean: {weighted_avg: {value: {field: price}, weight: {field: units}}}
  - match: {aggregations.prices.values: [{key: 0.0, value: 10.0}, {key: 50.0, value: 30.0}, {key: 100.0, value: 30.0}]}
  - match: {aggregations.spread.value: 20.0}
  - match: {aggregations.mean.value: 25.0}
---
"Top hits are the best of each bucket over all shards":
  - do:
      search:
        index: sales
        body:
          size: 0
          aggs:
            items:
              terms: {field: item, size: 1}
              aggs: {dearest: {top_hits: {size: 1, sort: [{price: desc}], _source: [price]}}}
  - match: {aggregations.items.buckets.0.dearest.hits.total.value: 2}
  - length: {aggregations.items.buckets.0.dearest.hits.hits: 1}
  - match: {aggregations.items.buckets.0.dearest.hits.hits.0._source: {price: 30}}
---
"One value has no sampling variance":
  - do:
      search:
        index: sales
        body: {query: {term: {item: cap}}, aggs: {prices: {extended_stats: {field: price}}}}
  - match: {aggregations.prices.variance: 0.0}
  - match: {aggregations.prices.variance_sampling: "NaN"}
  - match: {aggregations.prices.std_deviation_bounds.upper_sampling: "NaN"}
