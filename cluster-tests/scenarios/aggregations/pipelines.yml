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
"A series has running totals and changes, with a gap skipped or made zero":
  - do:
      search:
        index: sales
        body:
          size: 0
          aggs:
            months:
              date_histogram: {field: sold, calendar_interval: month}
              aggs:
                total: {sum: {field: price}}
                so_far: {cumulative_sum: {buckets_path: total}}
                change: {derivative: {buckets_path: total}}
                filled: {derivative: {buckets_path: total, gap_policy: insert_zeros}}
                bend: {derivative: {buckets_path: filled, gap_policy: insert_zeros}}
                recent: {moving_fn: {buckets_path: total, window: 2, shift: 1, script: "MovingFunctions.max(values)"}}
  - match: {aggregations.months.buckets.2.so_far.value: 95.5}
  - match: {aggregations.months.buckets.2.change: {value: null}}
  - match: {aggregations.months.buckets.2.filled.value: 55.5}
  - is_false: aggregations.months.buckets.1.bend
  - match: {aggregations.months.buckets.2.recent.value: 55.5}
---
"A sibling sums up the buckets that have documents":
  - do:
      search:
        index: sales
        body:
          size: 0
          aggs:
            months:
              date_histogram: {field: sold, calendar_interval: month}
              aggs:
                total: {sum: {field: price}}
            best: {max_bucket: {buckets_path: months>total}}
            mean: {avg_bucket: {buckets_path: months>total}}
  - match: {aggregations.best: {value: 55.5, keys: ["2021-03-01T00:00:00.000Z"]}}
  - match: {aggregations.mean.value: 47.75}
---
"Scripts compute and select, in the order that their paths need":
  - do:
      search:
        index: sales
        body:
          size: 0
          aggs:
            items:
              terms: {field: item}
              aggs:
                dear: {bucket_selector: {buckets_path: {each: each}, script: "params.each > 10"}}
                each: {bucket_script: {buckets_path: {total: total, count: _count}, script: "params.total / params.count"}}
                total: {sum: {field: price}}
                order: {bucket_sort: {sort: [{each: {order: desc}}]}}
  - length: {aggregations.items.buckets: 2}
  - match: {aggregations.items.buckets.0.key: bag}
  - match: {aggregations.items.buckets.1.each.value: 20.0}
---
"A path to nothing is refused":
  - do:
      catch: /No aggregation found for path \[none>total\]/
      search:
        index: sales
        body:
          size: 0
          aggs:
            best: {max_bucket: {buckets_path: none>total}}
